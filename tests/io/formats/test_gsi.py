import json
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from tests.support import GON, PUBLIC, ROOT, needs_public

FIXTURES = ROOT / "tests" / "fixtures" / "format1"
OUT = "--points p --observations o --weights w"


def gsi(*blocks, wide=False):
    """Each block is `index[unit]=value ...`."""
    lines = []
    for block in blocks:
        pairs = [word.split("=") for word in block.split()]
        lines.append(
            "*" * wide + "".join(f"{key[:2]}...{key[2:] or '.'}+{value:0>{16 if wide else 8}} " for key, value in pairs)
        )
    Path("f.gsi").write_text("\r\n".join(lines))
    return gather(["f.gsi"], Reading())


def values(network):
    return {network.describe(row): value for row, value in enumerate(network.observations.value)}


@pytest.mark.usefixtures("run")
class TestGsi:
    @pytest.mark.parametrize("wide", [False, True])
    @pytest.mark.parametrize(
        "station", ["41=2 42=S 43=1500", "41=21 42=S 43=1500", "11=S 840=1 850=2 860=3 880=1500", "11=S 880=1500"]
    )
    def test_stations(self, station, wide):
        network = gsi(station, "11=T 212=100 222=9000000 310=5000 870=1300", wide=wide).network
        assert values(network) == pytest.approx(
            {"bearing S->T": 0.001 * GON, "zenith angle S->T": 90 * GON, "slope distance S->T": 5}
        )
        assert (network.observations.hi[1], network.observations.ht[1]) == pytest.approx((1.5, 1.3))

    @pytest.mark.parametrize(
        ("words", "degrees", "metres"),
        [
            ("213=4550000 316=12345", 45.5, 1.2345),
            ("214=4530360 318=12345", 45.51, 0.12345),
            ("215=8000000 311=10000", 45, 3.048),
            ("212=5000000 317=10000", 45, 0.3048),
        ],
    )
    def test_units(self, words, degrees, metres):
        assert gsi("41=2 42=S", f"11=T {words}").network.observations.value == pytest.approx(
            [np.radians(degrees), metres]
        )

    def test_two_faces_and_a_zero_distance(self):
        found = values(gather([FIXTURES / "field.gsi"], Reading()).network)
        assert (found["bearing S1->A"], found["zenith angle S1->B"]) == pytest.approx((10.0001 * GON, 100.99995 * GON))
        assert (found["slope distance S1->A"], found["slope distance S1->B"]) == pytest.approx((50.001, 70))

    def test_rounds_on_a_shifted_circle_with_an_outlier(self):
        readings = [
            (39999990, 5000000, 9000000),
            (10, 5000000, 9000000),
            (10000000, 15000000, 19070000),
            (20000000, 25000000, 29000000),
        ]
        imported = gsi(
            "41=2 42=S", *(f"11={name} 212={value}" for round_ in readings for name, value in zip("ABC", round_))
        )
        a, b, c = imported.network.observations.value / GON
        assert ((b - a) % 400, c - b) == pytest.approx((50, 40), abs=1e-4)
        assert [(outlier.line, outlier.dropped) for mean in imported.means for outlier in mean.outliers] == [(10, True)]

    def test_collimation_does_not_pass_for_a_shift_of_the_circle(self):
        blocks = [
            f"11=T{target} 212={(5000000 * target + circle + face) % 40000000} 222={zenith}"
            for circle in (0, 6700000, 13300000)
            for face, zenith in ((500, 10000000), (20000000 - 500, 30000000))
            for target in range(1, 4)
        ]
        means = [mean for mean in gsi("41=2 42=S", *blocks).means if mean.kind == "bearing"]
        assert [mean.value / GON for mean in means] == pytest.approx([50, 100, 150])
        assert [(len(mean.kept), round(mean.spread, 9)) for mean in means] == [(6, 0)] * 3

    def test_two_readings_that_disagree_are_not_averaged(self):
        assert gsi("41=2 42=S", "11=T 310=5000", "11=T 310=9000").network.observations.value.tolist() == [5, 9]

    def test_an_id_used_again_elsewhere(self):
        network = gsi("41=2 42=S", "11=T 310=5000 810=5000 820=0", "11=T 310=9000 810=9000 820=0").network
        assert values(network) == {"slope distance S->T": 5, "slope distance S->T~2": 9}

    def test_an_unmarked_new_set_up(self):
        blocks = [f"11=T{k} 212=0 320={1000 * k} 810={5000 * (k > 3)} 820={1000 * k}" for k in range(1, 7)]
        assert [mean.station for mean in gsi("41=2 42=S", *blocks).means if mean.kind == "distance"] == ["S"] * 3 + [
            "S@5"
        ] * 3

    def test_says_why_there_are_no_observations(self):
        assert "no measured words" in gsi("11=T 810=1 820=2").network.notes[0]
        with pytest.raises(itcnet.InputError, match="yields no observations"):
            gsi("41=1 42=JOB")


@pytest.mark.sampled
@needs_public
@pytest.mark.parametrize("flags", ["", "--plane"])
def test_the_public_gsi_network(run, flags):
    expected = json.loads((PUBLIC / "gsi" / "network.expected.json").read_text())
    assert "these defaults are written" in run(f"indat {OUT} {flags}", PUBLIC / "gsi" / "network.GSI").err
    points = {p["id"]: complex(p["x"], p["y"]) for p in run("net adjust p o w --free --json").json["points"]}
    assert len(points) == expected["points"]
    for side, length in expected["horizontal_sides_m"].items():
        assert abs(points[side.split()[0]] - points[side.split()[1]]) == pytest.approx(length, abs=0.002)


@needs_public
def test_the_other_public_gsi_files():
    coordinates, gurob, ertola = (gather([path], Reading()) for path in sorted((PUBLIC / "gsi").glob("*.gsi")))
    assert (len(coordinates.network.points), len(coordinates.network.observations)) == (40, 0)
    for imported, sightings in ((gurob, 343), (ertola, 694)):
        assert sum(len(mean.readings) for mean in imported.means if mean.kind == "bearing") == sightings
    assert (gurob.network.units.angle, np.degrees(gurob.network.observations.value[0])) == (
        "dms",
        pytest.approx(35 + 45 / 60 + 10 / 3600),
    )
    network = ertola.network  # its instrument stored coordinates too, and our distances must agree with them
    slopes = network.observations.take(network.observations.having("scaled"))
    line = (
        network.points.xyz[slopes.target]
        - network.points.xyz[slopes.station]
        + np.outer(slopes.ht - slopes.hi, [0, 0, 1])
    )
    misfit = np.abs(np.linalg.norm(line, axis=1) - slopes.value)
    assert np.isfinite(misfit).sum() > 100
    assert np.nanpercentile(misfit, 90) < 0.003
