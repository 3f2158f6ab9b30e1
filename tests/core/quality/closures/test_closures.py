"""Closures against plain calculations, and on synthetic networks against their adjustment and a simulation."""

from dataclasses import replace
from itertools import pairwise
from math import atan2, cos, hypot, pi, radians, sin, sqrt
from xml.etree import ElementTree

import numpy as np
import pytest

import itcnet
from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.simulation import measure
from itcnet.core.model.observations import Observations
from itcnet.core.quality.closures.closures import find_closures
from tests.support import GON, PUBLIC, needs_public, write_texts

RUNS = 1000  # the bounds on what they give are three times its σ
SECOND = radians(1 / 3600)


def textbook(name):
    path = PUBLIC / "gama" / f"krumm-{name}" / "network.gkf"
    elements = {}
    for element in ElementTree.parse(path).iter():
        elements.setdefault(element.tag.rpartition("}")[2], []).append(element.attrib)
    points = {point["id"]: point for point in elements["point"]}
    return itcnet.to_json(itcnet.adjust(itcnet.read_network(path)))["closures"], elements, points


def plain_sum(closure, records, points, value, coordinate):
    """Along the route, with the mean where a section was measured more than once."""
    route = closure["points"] + (closure["points"][:1] if closure["form"] == "loop" else [])
    total = 0.0
    for a, b in pairwise(route):
        values = [
            float(record[value]) * (1 if record["from"] == a else -1)
            for record in records
            if {record["from"], record["to"]} == {a, b}
        ]
        if closure["form"] == "repeat":
            return values[0] - values[1]
        total += np.mean(values)
    return total - (float(points[route[-1]][coordinate]) - float(points[route[0]][coordinate]))


@needs_public
@pytest.mark.parametrize(
    ("name", "count"),
    [("Ghilani12_6_Height_fix", 3), ("Baumann_Height_fix", 11), ("Niemeier_Height_fix1", 4), ("Krumm_Height_fix", 1)],
)
def test_textbook_levelling(name, count):
    closures, elements, points = textbook(name)
    assert len(closures) == count
    for closure in closures:
        assert closure["misclosure"] == pytest.approx(plain_sum(closure, elements["dh"], points, "val", "z"), abs=1e-9)


@needs_public
def test_textbook_vectors():
    closures, elements, points = textbook("Ghilani_GNSS_Baselines")
    assert len(closures) == 13 - 4  # vectors, and new points
    for closure in closures:
        parts = [plain_sum(closure, elements["vec"], points, "d" + axis, axis) for axis in "xyz"]
        assert closure["components"] == pytest.approx(parts, abs=1e-8)
        assert closure["misclosure"] == pytest.approx(hypot(*parts), abs=1e-8)


@needs_public
def test_textbook_traverse():
    (closure,), elements, points = textbook("Ghilani16_1_Traverse")
    east, north = ({name: float(point[axis]) for name, point in points.items()} for axis in "xy")
    angles = [np.dot(np.array(angle["val"].split("-"), float), [3600, 60, 1]) * SECOND for angle in elements["angle"]]
    azimuth = atan2(east["R"] - east["Q"], north["R"] - north["Q"])
    angular = azimuth + sum(angles) - 3 * pi - atan2(east["T"] - east["S"], north["T"] - north["S"])
    x, y = east["R"], north["R"]
    lengths = [float(distance["val"]) for distance in elements["distance"]]
    for angle, length in zip(angles, lengths):
        azimuth += angle - angular / 3 - pi
        x += length * sin(azimuth)
        y += length * cos(azimuth)
    linear = hypot(x - east["S"], y - north["S"])
    assert closure["points"] == ["R", "U", "S"]
    assert closure["angular_misclosure"] * GON == pytest.approx(angular)
    assert closure["angular_sigma"] * GON == pytest.approx(30 * SECOND * sqrt(3))
    assert closure["components"][:2] == pytest.approx([x - east["S"], y - north["S"]])
    assert (closure["misclosure"], closure["ratio"]) == pytest.approx((linear, sum(lengths) / linear))


@needs_public
def test_textbook_triangles_and_horizons():
    closures, elements, _ = textbook("Ghilani16_2_DistanceAngleAzimuth_fix")
    angle = {
        (record["from"], record["bs"], record["fs"]): np.dot(np.array(record["val"].split("-"), float), [3600, 60, 1])
        for record in elements["angle"]
    }
    found = {"".join(c["points"]): c["misclosure"] * GON / SECOND for c in closures if c["kind"] == "angles"}
    assert found["QRST"] == pytest.approx(angle[*"QRS"] + angle[*"QST"] + angle[*"QTR"] - 360 * 3600, abs=1e-6)
    assert found["RTS"] == pytest.approx(
        angle[*"RST"] + angle[*"TRS"] + (360 * 3600 - angle[*"SRT"]) - 180 * 3600, abs=1e-6
    )


PLACES = {
    "Q": (-300, -200, 3), "A": (0, 0, 10), "B": (210, 90, 32), "C": (380, -40, 18), "D": (560, 130, 45),
    "T": (900, 100, 7), "E": (330, 350, 25), "F": (90, 330, 2), "S": (230, 20, 11), "U": (100, 700, 0),
}  # fmt: skip
WEIGHTS = "BEARINGS 10 0\nDISTANCES 0.3 0.2\nLEVELLING 0.1 0\nVECTORS 1 0\nCENTRING 0.1 0.1\n"
LINE = "DISTANCES AB BC CD"
RING = "DISTANCES AB BE EF FA"
# For each: the control (in lower case where it is weighted), the observations, and the closures that they give.
SYNTHETIC = {
    "both ends oriented": ("QADT", f"ANGLES AQB BAC CBD DCT {LINE}", ["traverse A–B–C–D"]),
    "measured backwards": ("QADT", f"ANGLES ABQ BCA CDB DTC {LINE}", ["traverse D–C–B–A"]),
    "start oriented": ("QAD", f"ANGLES AQB BAC CBD {LINE}", ["traverse A–B–C–D"]),
    "end oriented": ("ADT", f"ANGLES BAC CBD DCT {LINE}", ["traverse A–B–C–D"]),
    "not oriented": ("AD", f"ANGLES BAC CBD {LINE}", ["traverse A–B–C–D"]),
    "weighted control": ("qadt", f"ANGLES AQB BAC CBD DCT {LINE}", ["traverse A–B–C–D"]),
    "an angle missing": ("QADT", f"ANGLES AQB BAC DCT {LINE} AZIMUTHS BC", None),
    "bearings, side shot, both ways": (
        "QADT", f"BEARINGS AQ AB BA BS BC CB CD DC DT {LINE} BS BA CB AQ", ["traverse A–B–C–D"],
    ),
    "azimuths at the ends": ("AD", f"ANGLES BAC CBD AZIMUTHS AB DC {LINE}", ["traverse A–B–C–D"]),
    "azimuths of marks": ("QADT", f"ANGLES AQB BAC CBD DCT AZIMUTHS BC {LINE}", None),
    "compass": ("A", f"AZIMUTHS AB BE EF FA {RING}", ["closed traverse A–B–E–F"]),
    "slopes": (
        "QADT", "ANGLES AQB BAC CBD DCT SLOPES AB BC CD ZENITHS AB CB CD", ["height line A–B–C–D", "traverse A–B–C–D"],
    ),
    "levelled slopes": (
        "QAD", "ANGLES AQB BAC CBD SLOPES AB BC CD LEVELLING AB BC CD", ["levelling line A–B–C–D", "traverse A–B–C–D"],
    ),
    "ring": ("A", f"ANGLES AFB BAE EBF FEA AZIMUTHS AB {RING}", ["closed traverse A–B–E–F"]),
    "ring from a backsight": ("QA", f"ANGLES AQB BAE EBF FEA AFQ {RING}", ["closed traverse A–B–E–F"]),
    "ring without its last angle": ("QA", f"ANGLES AQB BAE EBF FEA {RING}", ["closed traverse A–B–E–F"]),
    "ring on two fixed points": ("AE", f"ANGLES AFB BAE EBF FEA {RING}", None),
    "ring on one fixed side": ("AB", f"ANGLES AFB BAE EBF FEA {RING}", ["closed traverse A–B–E–F"]),
    "ring on an unmeasured side": ("AB", "ANGLES AFB BAE EBF FEA DISTANCES BE EF FA", ["traverse B–E–F–A"]),
    "junction": (
        "QADTEU", f"ANGLES AQB BAC CBD DCT BAF FBE EFU {LINE} BF FE", ["traverse A–B–C–D", "traverse A–B–F–E"],
    ),
    "levelling": (
        "Ad", "LEVELLING AB BA BC CD BE EF FB",
        ["levelling line A–B–C–D", "levelling loop B–E–F", "levelling A–B run twice"],
    ),
    "vectors": ("Ad", "VECTORS AB BC CD BE EF FB", ["vector line A–B–C–D", "vector loop B–E–F"]),
    "triangles": ("AB", "BEARINGS AB AF BA BF BE FA FB FE EB EF", ["triangle A–B–F", "triangle B–E–F"]),
}  # fmt: skip
IN_SPACE = {"slopes", "levelled slopes"}


def planned(folder, control, sights, weights=WEIGHTS, size=1):
    points = ["ID X Y Z SX SY SZ"]
    for name, place in PLACES.items():
        x, y, z = place
        points.append(f"{name} {size * x} {size * y} {z} " + ("0.01 0.01 0.01" if name.lower() in control else "- - -"))
    lines = [word if len(word) > 3 else " ".join(word) for word in sights.split()]
    network = itcnet.read_network(*write_texts(folder, "\n".join(points), "\n".join(lines), weights))
    weighted = np.where(np.isfinite(network.points.sigma), 0.01, np.nan)
    network = replace(network, points=replace(network.points, sigma=weighted))
    return itcnet.design(network, base=[name for name in control if name.isupper()]).network


def measured(network, rng):
    return measure(survey_model(network, network.points.xyz), rng, {})


@pytest.mark.sampled
@pytest.mark.parametrize("case", SYNTHETIC)
def test_the_conditions_are_those_of_the_adjustment(tmp_path, case):
    control, sights, names = SYNTHETIC[case]
    result = itcnet.adjust(measured(planned(tmp_path, control, sights), np.random.default_rng(1)))
    closures, solution = result.closures, result.solution
    assert names is None or [closures.name(k) for k in range(len(closures))] == names
    conditions = closures.conditions()
    rows = conditions.rows.toarray()
    design = solution.design.toarray()[:, solution.solved]
    assert (np.abs(rows @ design).max(axis=1) < 1e-3 * (np.abs(rows) @ np.abs(design)).max(axis=1) + 1e-12).all()
    covariance = (rows * solution.sigma**2) @ rows.T
    assert (np.abs(rows @ solution.corrections + conditions.misclosures) < 0.01 * np.sqrt(covariance.diagonal())).all()
    if case not in IN_SPACE:
        assert len(rows) == result.degrees_of_freedom
        by_conditions = conditions.misclosures @ np.linalg.solve(covariance, conditions.misclosures)
        assert by_conditions == pytest.approx(solution.vtpv, rel=1e-3)


def repeated(network, times):
    """So many copies of a network in one, each with its own points."""
    points, size = network.points, len(network.points)
    copies = [network.observations.renumbered(np.arange(size) + size * k) for k in range(times)]
    points = replace(points.take(np.tile(np.arange(size), times)), ids=tuple(map(str, range(size * times))))
    return replace(network, points=points, observations=Observations.joined(copies))


@pytest.mark.slow
def test_misclosures_scatter_as_their_sigma_says(tmp_path):
    sights = f"ANGLES AQB BAC CBD DCT {LINE} LEVELLING AB BE EF FA VECTORS AB BE EA"
    network = planned(tmp_path, "QaDt", sights)
    rows = np.flatnonzero(network.observations.having("section", "VECTORS"))
    pairs = np.array([(rows[0], rows[3], 0.7), (rows[1], rows[2], -0.6)], network.observations.correlations.dtype)
    network = replace(network, observations=replace(network.observations, correlations=pairs))
    closures = find_closures(measured(repeated(network, RUNS), np.random.default_rng(2)), 0.001)
    assert closures.accepted.all()
    for kind in ("levelling", "vectors", "traverse"):
        own = closures.kind == kind
        assert own.sum() == RUNS
        assert np.sqrt(np.mean((closures.linear / closures.linear_sigma)[own] ** 2)) == pytest.approx(1, abs=0.07)
        assert np.mean(closures.p_value[own] < 0.05) == pytest.approx(0.05, abs=0.02)
    assert np.std((closures.angular / closures.angular_sigma)[own]) == pytest.approx(1, abs=0.07)


def test_a_correlation_enters_sigma(tmp_path):
    observations = "LEVELLING\nA B 1.0\nB C 1.0\nC A -2.003\nCOVARIANCE 3\n1 0.5 0\n1 0\n4\n"
    closures = itcnet.adjust(
        itcnet.read_network(*write_texts(tmp_path, "A 0 0 0\nB\nC", observations, "LEVELLING 1")), base=["A"]
    ).closures
    assert (closures.linear[0], closures.linear_sigma[0]) == pytest.approx((-0.003, 0.01 * sqrt(1 + 1 + 4 + 2 * 0.5)))


@pytest.mark.sampled
@pytest.mark.parametrize("case", ["both ends oriented", "slopes", "ring", "triangles", "levelling"])
def test_a_curved_earth_leaves_no_misclosure(tmp_path, case):
    control, sights, names = SYNTHETIC[case]
    if case != "slopes":
        sights += " COORDINATES " + " ".join(
            sorted(set("".join(word for word in sights.split() if len(word) <= 3)) - set(control.upper()))
        )
    network = planned(tmp_path, control, sights, WEIGHTS + "PLUMBLINES 52 5\nCOORDINATES 100", size=100)
    model = survey_model(network, network.points.xyz)
    values = model.evaluate(model.unknowns.start)[0]
    exact = replace(network, observations=replace(network.observations, value=values))
    closures = itcnet.adjust(exact).closures
    assert len(closures) >= len(names)
    assert np.nan_to_num(np.abs(closures.linear)).max() < 1e-5
    assert np.nan_to_num(np.abs(closures.angular)).max() < 1e-9
    assert not len(find_closures(exact, 0.001))


def test_on_a_curved_earth_an_error_shows_in_full(tmp_path):
    network = planned(tmp_path, *SYNTHETIC["slopes"][:2], WEIGHTS + "PLUMBLINES 52 5", size=30)
    model = survey_model(network, network.points.xyz)
    values = model.evaluate(model.unknowns.start)[0]
    values[1] += 0.003 * GON
    closures = itcnet.adjust(replace(network, observations=replace(network.observations, value=values))).closures
    assert closures.angular[closures.kind == "traverse"] == pytest.approx([0.003 * GON], rel=1e-3)


@pytest.mark.slow
def test_on_a_curved_earth_a_refusal_has_the_closures(tmp_path):
    control, sights, _ = SYNTHETIC["slopes"]
    network = planned(tmp_path, control + "U", sights + " SLOPES BU", WEIGHTS + "PLUMBLINES 52 5", size=30)
    model = survey_model(network, network.points.xyz)
    values = model.evaluate(model.unknowns.start)[0]
    values[1] += 0.003 * GON
    network = replace(network, observations=replace(network.observations, value=values))
    with pytest.raises(itcnet.UndeterminedError) as refusal:
        itcnet.adjust(network, base=list(control))
    assert "Traverse A–B–C–D: angular misclosure +30.0 dmgr" in " ".join(note.text for note in refusal.value.findings)


@pytest.mark.slow
def test_an_unknown_scale_is_no_fault(tmp_path):
    network = measured(planned(tmp_path, *SYNTHETIC["both ends oriented"][:2]), np.random.default_rng(3))
    values = network.observations.value * np.where(network.observations.having("scaled"), 1.001, 1)
    network = replace(network, observations=replace(network.observations, value=values))
    assert not itcnet.adjust(network).closures.accepted[0]
    closures = itcnet.adjust(network, scales=1).closures
    assert closures.accepted[0]
    assert len(closures.conditions().names) == 1
