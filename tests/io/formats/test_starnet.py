"""STAR*NET data, all of it synthetic."""

import numpy as np
import pytest

import itcnet
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.points import FIXED
from itcnet.io.importing import gather, with_default_weights
from itcnet.io.network_files import Reading

DEGREE = np.pi / 180
US_FOOT = 1200 / 3937


@pytest.fixture
def read(tmp_path):
    def network(*texts, **options):
        paths = [tmp_path / f"source{k}" for k in range(len(texts))]
        for path, text in zip(paths, texts):
            path.write_text(text, encoding="utf-8")
        return gather(paths, Reading.of(**options)).network

    return network


def kinds(network):
    return [KINDS[code].name for code in network.observations.kind]


def test_a_traverse_between_fixed_bearings_in_feet(read):
    """It runs 300 ft east, and then 400 ft north."""
    network = read(
        ".U FeetUS\nC 1 5000 1000 !! 'pin\nTB N00-00-00E\nT 1 90-00-00 300\nT 2\t-270-00-00 400 # left\n"
        "TE 3 90-00-00 N90-00-00W\nD 1-3 500 0.01\n",
        "UNITS arcsec mm\nBEARINGS 3 0\nDISTANCES 2 0",
    )
    assert kinds(network) == ["azimuth", "distance", "angle", "distance", "azimuth", "distance"]
    np.testing.assert_allclose(network.observations.value[[0, 2, 4]] / DEGREE, [90, 90, 180])
    assert network.observations.sigma[-1] == pytest.approx(0.01 * US_FOOT)
    result = itcnet.adjust(network)
    np.testing.assert_allclose(
        result.points.xyz[:, :2] / US_FOOT, [[1000, 5000], [1300, 5000], [1300, 5400]], atol=1e-5
    )


def test_options_hold_for_what_follows(read):
    network = read(
        ".ORDER EN FromAtTo\n.SEP :\n.UNITS Meters GONS\nC A-1 10 20 ! *\nA B:A-1:C 50.5 0.3\n.UNITS DMS\n"
        "A B:A-1:C 45.2700 !\n.DATA OFF\nD B:C 1\n.UNITS FeetInt\n.DATA ON\n.MULT 2\nD B:C 7\nD B:C 7 *\n"
    )
    observations = network.observations
    assert network.points.xyz[0, :2].tolist() == [10, 20]
    assert (network.points.role[0] == FIXED).tolist() == [True, False, False]
    assert network.points.names(observations.station) == ["A-1", "A-1", "B"]
    np.testing.assert_allclose(observations.value, [45.45 * DEGREE, 45.45 * DEGREE, 14])
    np.testing.assert_allclose(observations.sigma[:2], [0.0003 * np.pi / 200, 0])
    assert observations.is_exact.tolist() == [False, True, False]


def test_sights_in_space_and_their_heights(read):
    network = read(
        "C A 0 0 5 ! ! !\nM A-B-C 10-00-00 100 271-00-00 1.5/2\n.DELTA ON\nDV A-C 99 -1.7 1.5/2\nL A-C -2.2 120"
    )
    assert kinds(network) == ["angle", "slope_distance", "zenith_angle", "distance", *["height_difference"] * 2]
    np.testing.assert_allclose(network.observations.value[1:], [100, 89 * DEGREE, 99, -2.2, -2.2])
    assert network.observations.ht.tolist() == [0, 2, 2, 0, 0, 0]
    assert network.observations.length[-1] == 120
    assert any("3D sights" in found.statement for found in network.findings)


def test_each_set_of_directions_has_its_own_orientation(read):
    network = read(".2D\nDB A\nDN B 0-00-00\nDM C 30-00-00 50\nDE\nDB A\nDN B 90-00-00\nDN C 120-00-00\nDE")
    assert kinds(network) == ["bearing", "bearing", "distance", "bearing", "bearing"]
    assert network.observations.set.tolist() == [1, 1, 1, 2, 2]


def test_vectors_positions_and_grid_bearings_with_a_crs(read):
    pyproj = pytest.importorskip("pyproj")
    grid = pyproj.Transformer.from_crs("EPSG:4269", "EPSG:2229")
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    vector = np.subtract(cartesian.transform(-118.26, 34.01, 90), cartesian.transform(-118.25, 34, 100 * US_FOOT - 33))
    start, end = np.array(grid.transform(34, -118.25)), np.array(grid.transform(34.01, -118.26))
    bearing = np.arctan2(*(end - start)) * 200 / np.pi % 400
    network = read(
        "P A 34-00-00 118-15-00 100 ! ! !\n.GPS WEIGHT COVARIANCE\n.GPS FACTOR 2 VERT 3\nG0 'first\n"
        f"G1 A-B {' '.join(map(str, vector))}\nG2 1E-06 1E-06 1E-06\nG3 0 0 0\n.UNITS GONS\nB A-B {bearing} 100",
        crs="EPSG:2229",
        geoid="-33",
    )
    result = itcnet.adjust(with_default_weights(network))
    np.testing.assert_allclose(result.points.xyz[1], [*end * US_FOOT, 123], rtol=0, atol=1e-4)
    np.testing.assert_allclose(result.matrix.local_sigma[1], [0.002, 0.002, 0.003], rtol=1e-3)
    assert result.variance_factor < 1e-6


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("TB 1\nT 2 90-00-00 30\nTE 3", 3),
        ("DB 1\nDN 2 0.0000\nDN 3 50.0000\nDE", 3),
        ("C 1 100 200\nC 2 300 400", 2),
        ("C 1,100,200,!,!", 1),
        ("DV BM.1-2 50 90-00-00\nDV 2-3 50 90-00-00", 3),
    ],
)
def test_a_part_of_a_project_is_known_without_options(read, text, count):
    assert len(read(text).points) == count


def test_a_vector_between_antennas(read):
    pyproj = pytest.importorskip("pyproj")
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform
    antennas = np.subtract(cartesian(-118.4, 34.1, 92), cartesian(-118.25, 34, 101.5))
    text = f".UNITS Meters\nP A 34-00-00 118-15-00 100\nG1 A-B {' '.join(map(str, antennas))} 1.5/2"
    marks = np.subtract(cartesian(-118.4, 34.1, 90), cartesian(-118.25, 34, 100))
    np.testing.assert_allclose(read(text, crs="EPSG:26911").observations.value, marks, rtol=0, atol=5e-5)


def test_a_direction_in_face_two_is_turned_with_its_zenith_angle(read):
    network = read(".3D\nDB A\nDM B 0-00-00 50 89-00-00\nDM C 210-00-00 50 271-00-00\nDE")
    np.testing.assert_allclose(network.observations.value[[0, 3, 5]] / DEGREE, [0, 30, 89])


def test_sights_are_reduced_by_an_option_or_by_the_flag(read, tmp_path):
    sight = "M A-B-C 10-00-00 100 30-00-00 1.5/2\n"
    network = read(f".3R\n{sight}.3D\n{sight}")
    assert kinds(network) == ["angle", "distance", "angle", "slope_distance", "zenith_angle"]
    assert network.observations.value[1] == pytest.approx(50)
    assert kinds(gather([tmp_path / "source0"], Reading(), plane=True).network) == ["angle", "distance"] * 2


def test_a_traverse_in_map_mode_has_bearings(read):
    network = read(".2D\nC 1 0 0 ! !\n.MAP ON\nTB\nT 1 N90-00-00E 30\nT 2 S00-00-00E 40\nTE 3\nD 1-3 50")
    result = itcnet.adjust(with_default_weights(network))
    np.testing.assert_allclose(result.points.xyz[:, :2], [[0, 0], [30, 0], [30, -40]], atol=1e-6)


def test_aliases_are_one_station(read):
    network = read(".2D\n.ALIAS NAME 3 3A 3B\nD 1-3A 5\nD 2-3B 5\n.ALIAS OFF\nD 1-3B 5")
    assert network.points.names(network.observations.target) == ["3", "3", "3B"]


def test_each_named_instrument_gets_a_number(read):
    network = read(".2D\nD 1-2 5\n.INST S9\nD 1-2 5\n.INST SX\nD 1-2 5\n.INST s9\nD 1-2 5", ".2D\n.INST T2\nD 1-2 5")
    assert network.observations.instrument.tolist() == [1, 2, 3, 2, 4]
    assert any("S9 is 2 and SX is 3" in found.statement for found in network.findings)
    assert all(found.level == "note" for found in network.findings)


def test_the_older_option_for_ellipsoidal_heights(read):
    pytest.importorskip("pyproj")
    network = read(".UNITS Meters\n.ELEV ELLIPS\nC A 3762000 384000 70 ! ! !", crs="EPSG:26911", geoid="-33")
    assert network.points.xyz[0, 2] == pytest.approx(103)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("M 1-2-3 10-00-00 50 91-00-00", "Check .2D and .3D"),
        ("C 1 5 6 70 !", "place of a σ"),
        ("A 1-2 10-00-00", "3 different stations"),
        ("A 1-2-3 99.7500", "GONS"),
        ("DN 2 10-00-00", "no set"),
        ("G1 1-2 1 2 3", "--crs"),
        (".MAPMODE ON ANG", "map mode"),
    ],
)
def test_a_bad_line_is_named(read, line, words):
    with pytest.raises(itcnet.InputError, match=words) as caught:
        read(f".2D\n{line}")
    assert caught.value.line == 2
