"""Corrections do what their lines say, and the line of a cause mends its fault. The job is synthetic."""

import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.errors import InputError, ItcnetError
from itcnet.core.model import proposing
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import correlations
from itcnet.core.model.selection import Booking, selected
from itcnet.io.applying import with_corrections
from tests.support import GON, write_texts

TRUE = {
    "A": (0, 0, 10), "B": (420, 30, 35), "C": (380, 350, 5), "D": (-30, 310, 50),
    "E": (150, 120, 80), "F": (270, 230, 20),
}  # fmt: skip
BASE = ["A", "B", "C", "D"]
WEIGHTS = "BEARINGS 0.5 mgon\nDISTANCES 2 mm\nLEVELLING 1 mm/sqrt(km)\nVECTORS 5 mm\n"


def files(folder):
    """Every sight but F->A, with hi = 1.5 and ht = 1.6; a loop of levels; two vectors and an angle."""
    noise = np.random.default_rng(3).normal
    parts = {name: [] for name in ("BEARINGS", "SLOPES", "ZENITHS", "LEVELLING", "VECTORS", "ANGLES")}

    def line(a, b):
        return np.subtract(TRUE[b], TRUE[a]).astype(float)

    def azimuth(a, b):
        return np.arctan2(*line(a, b)[:2]) / GON

    for a, b in permutations(TRUE, 2):
        if (a, b) != ("F", "A"):
            sight = line(a, b) + np.array([0, 0, 0.1])
            slope = np.linalg.norm(sight)
            parts["BEARINGS"].append(f"{a} {b} {(azimuth(a, b) + 17 + noise(0, 4e-4)) % 400:.5f}")
            parts["SLOPES"].append(f"{a} {b} {slope + noise(0, 0.0016):.4f} hi=1.5 ht=1.6")
            parts["ZENITHS"].append(f"{a} {b} {np.arccos(sight[2] / slope) / GON + noise(0, 4e-4):.5f} hi=1.5 ht=1.6")
    parts["LEVELLING"] = [f"{a} {b} {line(a, b)[2] + noise(0, 4e-4):.4f} km=0.3" for a, b in ("AE", "EF", "FE", "FC")]
    parts["VECTORS"] = [f"{a} {b} {' '.join(map(str, line(a, b) + noise(0, 0.004, 3)))}" for a, b in ("AE", "EC")]
    parts["ANGLES"] = [f"A B E {(azimuth('A', 'E') - azimuth('A', 'B')) % 400:.5f}"]
    points = "\n".join(f"{name} {x} {y} {z}" for name, (x, y, z) in TRUE.items())
    return write_texts(folder, points, "\n".join("\n".join([name, *rows]) for name, rows in parts.items()), WEIGHTS)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return itcnet.read_network(*files(tmp_path_factory.mktemp("job")))


def rows_of(job, kinds, station=None, target=None):
    observations, index = job.observations, job.points.index
    chosen = np.isin(observations.kind, [CODE[kind] for kind in kinds])
    chosen &= (station is None) | (observations.station == index.get(station, -2))
    return np.flatnonzero(chosen & ((target is None) | (observations.target == index.get(target, -2))))


def spoilt(job, rows, column, change):
    values = getattr(job.observations, column).copy()
    values[rows] = change(values[rows])
    return replace(job, observations=replace(job.observations, **{column: values}))


def after(job, *lines, base=BASE):
    return with_corrections(job, lines, base, False, measured=True)


SIGHT, RAISED = ("bearing", "slope_distance", "zenith_angle"), ("slope_distance", "zenith_angle")
FAULTS = {
    "exclude slope E F": ((("slope_distance",), "E", "F"), "value", lambda v: v + 0.05),
    "rename A F at E in": ((SIGHT, "E", "F"), "target", lambda _: 0),
    "rename A E at F": ((SIGHT, "F", "E"), "target", lambda _: 0),
    "set level A E factor=-1": ((("height_difference",), "A", "E"), "value", lambda v: -v),
    "set direction E F add=200": ((("bearing",), "E", "F"), "value", lambda v: (v + np.pi) % (2 * np.pi)),
    "set E F ht=1.6": ((RAISED, "E", "F"), "ht", lambda v: v - 0.1),
    "set * F ht=1.6": ((RAISED, None, "F"), "ht", lambda v: v - 0.1),
    "set E * hi=1.5": ((RAISED, "E"), "hi", lambda v: v + 0.1),
    "set * * add=-0.03": ((("slope_distance",),), "value", lambda v: v + 0.034),
    "set * * factor=0.9999": ((("slope_distance",),), "value", lambda v: v * 1.00005),
    "set zenith * * add=-0.0": ((("zenith_angle",),), "value", lambda v: v + 0.005 * GON),
}


def assert_mended(network, start, base=BASE):
    try:
        cause = itcnet.adjust(network, base=base).causes[0]
    except ItcnetError as error:
        cause = error.causes[0]
    assert cause.correction.replace("1.599", "1.6").replace("1.499", "1.5").startswith(start)
    result = itcnet.adjust(network, base=base, corrections=[cause.correction])
    assert result.accepted
    assert not result.causes
    assert result.corrections[0].count
    assert np.abs(result.points.xyz[[result.points.find(name) for name in TRUE]] - list(TRUE.values())).max() < 0.004
    return cause


@pytest.mark.sampled
@pytest.mark.parametrize("start", FAULTS)
def test_the_line_of_a_cause_mends_it(job, start):
    where, column, change = FAULTS[start]
    rows = rows_of(job, *where)
    cause = assert_mended(spoilt(job, rows, column, change), start)
    assert cause.file == job.source
    assert set(cause.lines) <= set(job.observations.line[rows].tolist())


@pytest.mark.sampled
@pytest.mark.parametrize(("shift", "line"), [((0.1, 0, 0), "free B:xy"), ((0, 0, 0.1), "free B:z")])
def test_wrong_control_is_freed(job, shift, line):
    xyz = job.points.xyz.copy()
    xyz[1] += shift
    cause = assert_mended(replace(job, points=replace(job.points, xyz=xyz)), line)
    assert (cause.file, cause.lines) == (job.points.source, (2,))


def test_a_set_up_under_the_wrong_id(job):
    network = job.without_rows(
        np.r_[rows_of(job, SIGHT, "E"), rows_of(job, SIGHT, "F", "E"), rows_of(job, RAISED, "F")]
    )
    assert_mended(spoilt(network, rows_of(network, SIGHT, "F"), "station", lambda _: 4), "rename direction E F at E")


def test_a_set_up_off_centre_becomes_a_point_of_its_own(job):
    moved = replace(job.points, xyz=job.points.xyz + np.outer(np.arange(6) == 4, [0.03, 0, 0]))
    exact, off = (itcnet.simulate(replace(job, points=points), seed=1) for points in (job.points, moved))
    rows = rows_of(job, SIGHT, "E")
    change = off.observations.value[rows] - exact.observations.value[rows]
    assert_mended(spoilt(job, rows, "value", lambda v: v + change), "rename E E.ecc at E")


def test_a_refusal_for_a_mistyped_id_has_its_correction(run, tmp_path):
    points, observations, weights = map(str, files(tmp_path))
    Path(points).write_text(Path(points).read_text() + "\nFF 270 230 20\n")
    Path(observations).write_text(Path(observations).read_text().replace("\nE F ", "\nE FF ", 1))
    command = ["net", "adjust", points, observations, weights, "--base", *BASE, "--json"]
    (cause,) = json.loads(run("", *command).out)["causes"]
    assert (cause["correction"], cause["file"], cause["lines"]) == ("rename FF F at E", observations, [26])
    mended = json.loads(run("", *command, "--correct", cause["correction"] + " # a slip").out)
    assert mended["accepted"]
    assert mended["corrections"] == [{"line": "rename FF F at E", "reason": "a slip", "count": 1}]


@pytest.mark.slow
def test_a_point_whose_second_ray_went_to_another(job):
    rays = np.r_[rows_of(job, ["bearing"], "A", "F"), rows_of(job, ["bearing"], "B", "F")]
    of_f = np.flatnonzero(job.observations.touching(np.arange(6) == 5))
    network = job.without_rows(np.r_[np.setdiff1d(of_f, rays), rows_of(job, SIGHT, "B", "E")])
    with pytest.raises(itcnet.UndeterminedError) as raised:
        itcnet.adjust(spoilt(network, rows_of(network, ["bearing"], "B", "F"), "target", lambda _: 4), base=BASE)
    assert raised.value.causes[0].correction == "rename E F at B"


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("exclude A E", 6), ("exclude E A", 5), ("exclude angle A B E", 1), ("exclude vector E", 2),
        ("exclude dz A E", 1), ("exclude level A", 1), ("set vector * * sigma=3mm", 2),
        ("exclude level E F", 2), ("exclude level E F number 2", 1), ("exclude F", 30), ("set F ht=1", 10),
        ("set F hi=1", 8), ("swap B C at A", 7), ("swap B C", 2), ("free A:z", 1), ("exclude distance A B", 0),
    ],
)  # fmt: skip
def test_what_a_line_touches(job, line, count):
    network, (applied,) = after(job, line)
    assert applied.count == count
    assert ("correction_unmatched" in [finding.code for finding in network.findings]) == (count == 0)


def test_any_rows_of_one_sight_can_be_named(job):
    booking = Booking.of(job)
    for rows in ([0], [0, 29], rows_of(job, ["dx", "dy", "dz"], "A"), rows_of(job, ["height_difference"], "F", "E")):
        assert np.flatnonzero(selected(proposing.excluding(job, rows), booking)).tolist() == list(rows)


def test_levels_and_vectors_are_set_from_the_first_point_to_the_second(job):
    network, _ = after(job, "set level F E value=60.5", "set vector E up=0.1", "set vector C E add=1,2,0")
    assert network.observations.value[rows_of(job, ["height_difference"])[1:3]].tolist() == [-60.5, 60.5]
    vectors = rows_of(job, ["dx", "dy", "dz"])
    assert (network.observations.value - job.observations.value)[vectors] == pytest.approx([0, 0, 0.1, -1, -2, -0.1])


def test_values_are_in_the_users_axes(job):
    network, _ = after(replace(job, units=replace(job.units, axes="ne")), "set dx A E value=7", "set x A value=3")
    assert network.observations.value[rows_of(job, ["dy"], "A")] == 7
    assert network.points.xyz[0].tolist() == [0, 3, 10]


def test_the_other_vectors_keep_their_correlations(job):
    first, second = rows_of(job, ["dx"])
    pairs = correlations([first, second], [first + 1, second + 2], [0.3, 0.4])
    network, _ = after(replace(job, observations=replace(job.observations, correlations=pairs)), "exclude vector A E")
    assert network.observations.correlations.tolist() == [(first, first + 2, 0.4)]


def test_free_and_fix_have_the_last_word(job):
    result = itcnet.design(job, base=BASE, corrections=["free A", "fix E:z", "set coordinates B sigma=5mm", "free B:z"])
    assert result.matrix.datum.fixed.sum(axis=1).tolist() == [0, 0, 3, 3, 1, 0]
    assert len(result.network.observations) == len(job.observations) + 2


def test_a_renamed_point_stays_fixed_under_either_name(job):
    for base in (BASE, ["K", *BASE[1:]]):
        result = itcnet.adjust(job, base=base, corrections=["rename A K"])
        assert "A" not in result.points.ids
        assert result.points.xyz[result.points.find("K")].tolist() == list(TRUE["A"])


def test_a_split_point_is_joined_again(job):
    whole = itcnet.adjust(job, base=BASE)
    split = itcnet.adjust(job, base=BASE, corrections=["rename E G at E"])
    joined = itcnet.adjust(job, base=BASE, corrections=["rename E G at E", "rename G E"])
    assert split.degrees_of_freedom == whole.degrees_of_freedom - 3
    assert joined.points.xyz == pytest.approx(whole.points.xyz, abs=1e-6)


def test_approximate_coordinates_from_a_wrong_id_are_replaced(job):
    network = replace(job, points=replace(job.points, xyz=job.points.xyz[[0, 1, 2, 3, 5, 4]]))
    network, _ = after(network, "swap E F at A", "swap E F at A")
    assert network.points.xyz == pytest.approx(np.array(list(TRUE.values())), abs=0.2)


def test_a_set_that_is_left_with_one_target_is_set_aside(job):
    network, _ = after(job, *(f"exclude direction F {name}" for name in "BCD"))
    assert not len(rows_of(network, ["bearing"], "F"))
    assert "one target" in network.notes[-1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("set A B value=3", "several kinds"),
        ("set vector A E value=3", "3 numbers"),
        ("set slope A B sigma=0", "above zero"),
        ("set slope A B add=-1km", "above zero"),
        ("rename A B", "one point twice"),
    ],
)
def test_a_correction_that_cannot_be_meant_is_refused(job, line, message):
    with pytest.raises(InputError, match=message):
        after(job, line)
