"""Corrections on raw readings. What is expected is what the same synthetic book gives when it is mended by hand."""

from math import atan2, hypot, pi
from pathlib import Path

import numpy as np
import pytest

from itcnet.core.model.proposing import excluding, setting
from itcnet.io.correction_file import edit_corrections, edited
from itcnet.io.correction_lines import parse_correction, read_corrections
from itcnet.io.importing import SourceFile, corrected_network, read_sources

SITE = {"A": (100, 100, 10), "B": (300, 120, 14), "C": (220, 330, 7), "D": (60, 280, 12)}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def book(stations="AB"):
    """A row for each line: three rounds in two faces, on a circle that is moved, with collimation and index errors."""
    noise, rows = np.random.default_rng(1), []
    for station in stations:
        rows.append({"station": station})
        for circle in (0, 67, 133):
            for sign in (1, -1):
                for target in [name for name in SITE if name != station]:
                    east, north, up = np.subtract(SITE[target], SITE[station])
                    hz = atan2(east, north) * 200 / pi + circle + 0.002 * sign + (sign < 0) * 200
                    zenith = sign * atan2(hypot(east, north), up) * 200 / pi + 0.003
                    hz, zenith, slope = np.array([hz, zenith, hypot(east, north, up)]) + noise.normal(0, 3e-4, 3)
                    rows.append({"at": station, "to": target, "hz": hz, "v": zenith, "slope": slope, "ht": 1.5})
    return rows


def gsi(rows, name="day.gsi", stored=False):
    lines = []
    for number, row in enumerate(rows, 1):
        if "station" in row:
            lines.append(f"*41{number:04}+{2:016} 42....+{row['station']:0>16} 43....+{1500:016}")
            continue
        words = {"21.322": row["hz"] % 400 * 1e5, "22.322": row["v"] % 400 * 1e5, "31..06": row["slope"] * 1e4}
        words["87..10"] = row["ht"] * 1e3
        if stored:
            words |= dict(zip(("81..00", "82..00", "83..00"), np.multiply(SITE[row.get("true", row["to"])], 1e3)))
        data = " ".join(f"{index}+{round(value):016}" for index, value in words.items())
        lines.append(f"*11{number:04}+{row['to']:0>16} {data}")
    Path(name).write_text("\n".join(lines), encoding="utf-8")
    return name


def read(*names, plane=False):
    return read_sources([SourceFile(name, plane=plane) for name in names])


def assert_same(found, expected, tolerance=1e-9):
    def rows(network):
        own = network.observations
        return sorted((network.describe(k), own.ht[k], own.both_faces[k], own.value[k]) for k in range(len(own)))

    assert [row[:3] for row in rows(found)] == [row[:3] for row in rows(expected)]
    assert [row[3] for row in rows(found)] == pytest.approx([row[3] for row in rows(expected)], abs=tolerance)
    assert np.isnan(found.observations.other).all()


def misnamed(rows, station, true, booked):
    return [
        row | {"to": booked, "true": true} if (row.get("at"), row.get("to")) == (station, true) else row for row in rows
    ]


@pytest.mark.parametrize("plane", [False, True])
def test_a_wrong_id_that_is_another_target_of_the_set_up(plane):
    rows = misnamed(book(), "A", "C", "D")
    lines = ",".join(str(line) for line, row in enumerate(rows, 1) if "true" in row)
    mended = corrected_network(read(gsi(rows), plane=plane), [f"rename D C in day.gsi line {lines}"])
    assert_same(mended.network, read(gsi(book()), plane=plane).network, 1e-6 if plane else 1e-9)
    assert mended.applied[0].count == 6 * (2 if plane else 3)


@pytest.mark.parametrize(("true", "booked"), [("C", "D"), ("D", "C")])
def test_an_id_that_stored_coordinates_split(true, booked):
    rows = misnamed(book(), "A", true, booked)
    spoilt = read(gsi(rows, stored=True))
    assert f"{booked}~2" in spoilt.network.points.ids
    lines = ",".join(str(line) for line, row in enumerate(rows, 1) if "true" in row)
    mended = corrected_network(spoilt, [f"rename {booked} {true} in day.gsi line {lines}"])
    assert_same(mended.network, read(gsi(book(), stored=True)).network)


def test_a_wrong_height_in_one_face():
    rows = book()
    rows[4] |= {"ht": 1.8}
    mended = corrected_network(read(gsi(rows)), ["set A B ht=1.5"])
    assert_same(mended.network, read(gsi(book())).network)


def test_one_reading_is_excluded_by_its_line():
    rows = book()
    mended = corrected_network(read(gsi(rows)), ["exclude * in day.gsi line 5"])
    assert mended.network.where([0]) == "day.gsi, lines 2, 8, 11, 14 and 17"
    assert_same(mended.network, read(gsi(rows[:4] + rows[5:])).network)


def test_a_direction_in_face_two_outlives_its_zenith_angle():
    whole = read(gsi(book()))
    mended = corrected_network(whole, ["exclude zenith * *"]).network
    assert_same(mended, whole.network.without_rows(np.flatnonzero(whole.network.observations.both_faces)))


def test_each_is_applied_once_and_in_its_order():
    whole = read(gsi(book()))
    lines = ["set slope A B add=1", "set slope A B factor=2", "set zenith A C add=0.5", "set direction A D value=12.5"]
    network = corrected_network(whole, [*lines, "set slope A C sigma=7mm"]).network
    before, after = ({n.describe(k): v for k, v in enumerate(n.observations.value)} for n in (whole.network, network))
    before["slope distance A->B"] = 2 * (before["slope distance A->B"] + 1)
    before["zenith angle A->C"] += 0.5 * pi / 200
    before["bearing A->D"] = 12.5 * pi / 200
    assert after == pytest.approx(before, abs=1e-5)
    assert network.observations.sigma[np.isfinite(network.observations.sigma)].tolist() == [0.007]


def test_a_table_of_the_same_readings_has_the_same_counts():
    cells = [f"{r['at']},{r['to']},{r['hz'] % 400},{r['v'] % 400},{r['slope']},1.5,1.5" for r in book() if "at" in r]
    Path("day.csv").write_text("\n".join(["From,To,Direction,Zenith,Slope,hi,ht", *cells]), encoding="utf-8")
    lines = ["rename C E at A", "set A B ht=1.6", "exclude slope B D", "exclude A Z"]
    for name in ("day.csv", gsi(book())):
        mended = corrected_network(read(name), lines)
        assert [one.count for one in mended.applied] == [18, 12, 6, 0]
        assert [found.level for found in mended.network.findings if found.code == "correction_unmatched"] == ["warning"]


def test_a_cure_means_the_same_readings_among_other_sources():
    network = read(gsi(book("AA")), gsi(book("B"), "b.gsi")).network
    row = [k for k in range(len(network.observations)) if network.describe(k) == "slope distance A->B"][1]
    cure = excluding(network, [row])
    mended = corrected_network(read(gsi(book("AC"), "more.gsi"), "b.gsi", "day.gsi"), [cure]).network
    left = [mended.where([k]) for k in range(len(mended.observations)) if mended.describe(k) == "slope distance A->B"]
    assert left == [f"{name}, lines 2, 5, 8, 11, 14 and 17" for name in ("more.gsi", "day.gsi")]


def test_a_cure_names_the_file_rather_than_its_instrument():
    for name, number in (("a.csv", 1), ("b.csv", 2)):
        Path(name).write_text(f"From,To,Distance,Instrument\nA,B,5.0,{number}\nB,C,6.0,{number}", encoding="utf-8")
    assert setting(read("a.csv", "b.csv").network, [2, 3], factor="1.1").line == "set * * factor=1.1 in b.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_editing_keeps_all_that_was_written_by_hand(encoding, end):
    kept = f"# Brücke {end}{end}free  K1   # moved{end}not a correction{end}"
    old, new = parse_correction("exclude A B"), parse_correction("fix Süd # as agreed")
    data = f"EXCLUDE  A B # bad{end}{kept}# last".encode(encoding)
    assert edited(data) == data
    assert edited(data, [new], [old]) == f"{kept}# last{end}fix Süd  # as agreed{end}".encode(encoding)


def test_editing_makes_the_file_and_takes_any_id():
    one, other = parse_correction("free Süd"), parse_correction("free Łąka")
    edit_corrections("c.txt", [one])
    assert read_corrections("c.txt") == [one]
    Path("c.txt").write_bytes("free Süd\n".encode("cp1252"))
    edit_corrections("c.txt", [other])
    assert read_corrections("c.txt") == [one, other]
