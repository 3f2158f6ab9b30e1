"""A job that passes says what nothing has checked. The networks are synthetic."""

import pytest

import itcnet
from tests.core.quality.causes.test_causes import case
from tests.core.quality.causes.test_rivals import HEIGHTS, MESH, levelled
from tests.support import random_survey


def parts(result):
    return {part.what: part.points for part in result.unchecked}


def test_an_orientation_on_one_backsight(run):
    data = case(run, "unchecked-orientation", "--json").json
    assert (data["verdict"]["status"], data["findings"]) == ("pass", [])
    assert data["unchecked"] == [{"what": "orientation", "points": ["A", "Q"]}]
    (reason,) = (reason for reason in data["verdict"]["reasons"] if reason["code"] == "unchecked")
    assert (reason["status"], reason["text"]) == ("pass", "Nothing checks the orientation, which rests on A and Q.")


@pytest.mark.parametrize(
    ("lines", "points", "expected"),
    [
        (MESH, HEIGHTS, {}),
        (MESH, "POINT Z FIX\nA 10 z\nB\nC\nD\nE", {"height": ("A",)}),
        (MESH, "POINT Z SZ\nA 10 0.001\nB\nC\nD\nE", {"height": ("A",)}),
        (f"{MESH}\nD F 1\nE G 1", HEIGHTS, {"shot_once": ("F", "G")}),
        (f"{MESH}\nD F 1\nF G 1", HEIGHTS, {"shot_once": ("G",), "spur": ("F",)}),
        (f"{MESH}\nD F 1\nF G 1\nG F -1", HEIGHTS, {"spur": ("F", "G")}),
        ("A D 4\nD B 6\nA F 1\nF G 1", HEIGHTS, {"shot_once": ("G",), "spur": ("F",)}),
    ],
)
def test_in_levelling(tmp_path, lines, points, expected):
    assert parts(levelled(tmp_path, lines, points, snoop=False)) == expected


def test_a_long_spur_is_found_whole(tmp_path):
    names = [f"S{k}" for k in range(20)]
    lines = "\n".join(f"{a} {b} 1" for a, b in zip(["D", *names], names))
    result = levelled(tmp_path, f"{MESH}\n{lines}", "\n".join([HEIGHTS, *names]), snoop=False)
    assert parts(result) == {"shot_once": ("S19",), "spur": tuple(names[:-1])}


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("datum", "expected"),
    [
        ({"free": True}, []),
        ({"base": ["P0", "P3", "P9"]}, []),
        ({"base": ["P0", "P3"]}, ["orientation"]),
        ({"base": ["P0", "P3"], "scales": 1}, ["orientation", "scale"]),
    ],
)
def test_what_rests_on_the_control(tmp_path, datum, expected):
    result = itcnet.adjust(random_survey(3, 12).measured(3).network(tmp_path), **datum)
    assert parts(result) == dict.fromkeys(expected, ("P0", "P3"))
