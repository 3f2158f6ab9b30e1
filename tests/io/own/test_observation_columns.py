"""A column's meaning follows its company, and what was assumed is said. The jobs are synthetic."""

import pytest

import itcnet
from tests.io.own.reading import ARCSEC, HEIGHTS, PER_KM, PLANE, SPACE, adjusted, place, read, rows_of, said
from tests.support import ROOT, hamburg, write_texts

both_ways = pytest.mark.parametrize("way", ["net", "indat"])
SHOT = "From,To,Horizontal Angle,{}\nA,B,0-00-00,,\nA,C,90-00-00,{},100.125"
LINES = "From,To,dH,{}\nA,B,1.204,{}\nB,C,2.101,{}\nC,A,-3.299,{}"


@pytest.mark.sampled
@both_ways
@pytest.mark.parametrize(
    ("headings", "angle"),
    [("Vertical Angle,Slope Distance", "87-08-15"), ("VA,SD", "87-08-15"), ("VA,SD", "2-51-45")],
)
def test_a_vertical_angle_is_judged_by_its_size(run, way, headings, angle):
    result, told = adjusted(run, way, (SPACE, SHOT.format(headings, angle), ARCSEC), "AB")
    assert place(result, "C", "xyz") == pytest.approx([1100, 1000, 105], abs=0.001)
    assert "by their size, the vertical angles" in told


@both_ways
def test_a_bare_distance_beside_a_zenith_angle(run, way):
    result, told = adjusted(run, way, (SPACE, SHOT.format("Zenith,Distance", "87-08-15"), ARCSEC), "AB")
    assert place(result, "C") == pytest.approx([1100.125, 1000], abs=0.001)
    assert "Warning: O.HAM, line 1: column Distance" in told
    assert "read as horizontal distances. Name it Slope Distance" in told


@pytest.mark.sampled
@pytest.mark.parametrize("way", ["net", "indat", "default weights"])
@pytest.mark.parametrize(
    "column",
    [("dist_km", 0.4, 2.5, 0.6), ("Length", 400, 2500, 600), ("km", 0.4, 2.5, 0.6), ("Distance", 0.4, 2.5, 0.6)],
    ids=lambda column: column[0],
)
def test_the_length_of_a_levelling_line(run, way, column):
    texts = (HEIGHTS, LINES.format(*column), PER_KM)
    if way == "default weights":
        way, texts = "indat", texts[:2]
    result, _ = adjusted(run, way, texts, "A")
    assert place(result, "B", ["z", "sz"]) == pytest.approx([101.2033, 0.00119], abs=2e-5)
    assert place(result, "C", "z") == pytest.approx([103.3], abs=5e-5)
    assert result["variance_factor"] == pytest.approx(2.57, abs=0.005)


def test_default_weights_where_some_lines_have_no_length(run):
    result, told = adjusted(run, "indat", (HEIGHTS, LINES.format("km", 4, "", 9)), "A")
    assert [line["sigma"] for line in result["observations"]] == pytest.approx([0.004, 0.002, 0.006])
    assert "without a length" in told


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("From,To,dH,sd\nA,B,1.2,0.2", [("height difference A->B", 1.2)]),
        ("From,To,Distance,SD\nA,B,200,0.2", [("distance A->B", 200)]),
        ("DISTANCES\nFrom To Length SD\nA B 200 0.2", [("distance A->B", 200)]),
        ("Type,From,To,Value,SD (mm)\nStrecke,A,B,200,2", [("distance A->B", 200)]),
    ],
)
def test_sd_as_a_standard_deviation(tmp_path, table, expected):
    network = read(tmp_path, SPACE, table)
    assert rows_of(network) == expected
    assert network.observations.sigma == pytest.approx([0.002])


@pytest.mark.parametrize(
    ("table", "kinds"),
    [
        ("From,To,Hz,SD\nA,B,10,3.512", ["bearing", "slope distance"]),
        ("From,To,SD,dH\nA,B,200,1.2", ["height difference", "slope distance"]),
        ("From,To,HD,dH\nA,B,200,1.2", ["distance", "height difference"]),
        ("From,To,Distance,dH\nA,B,200.004,1.2", ["distance", "height difference"]),
        ("From,To,Distance,Strecke\nA,B,200,7", ["distance"]),
        ("From,To,Hz,Distance (m),Time (s)\nA,B,10,20,30", ["bearing", "distance"]),
        ("From,To,Hz,Distance,Time\n,,deg,m,sec\nA,B,10,20,30", ["bearing", "distance"]),
        ("Station,Point,Hz\nA,B,10", ["bearing"]),
        ("SLOPES\nFrom To Distance\nA B 200", ["slope distance"]),
        ("AZIMUTHS\nFrom To Bearing\nA B 10", ["azimuth"]),
        (
            "Standpunkt;Zielpunkt;Richtung;Schrägstrecke;Zenitwinkel\nA;B;1;2;99",
            ["bearing", "slope distance", "zenith angle"],
        ),
        ("De;Vers;Dénivelée;Longueur\nA;B;1,2;400", ["height difference"]),
        ("Estacion;Punto visado;Acimut;Distancia\nA;B;1,2;400", ["distance", "azimuth"]),
        ("Mesures de distance\nVan;Naar;Afstand\nA;B;400", ["distance"]),
    ],
)
def test_what_the_columns_hold(run, table, kinds):
    files = write_texts(".", SPACE, table, ARCSEC)
    assert run("indat --points p --observations o --weights w", *files).status == 0
    for source in (files, "pow"):
        assert [name for name, _ in rows_of(itcnet.read_network(*source))] == [f"{kind} A->B" for kind in kinds]


@pytest.mark.parametrize(
    "table",
    ["DISTANCES\nKutoka Hadi Umbali\nA B 200", "DISTANCES\nFrom To Umbali\nA B 200", "Kutoka,Hadi,HD\nA,B,200"],
)
def test_a_header_that_is_not_understood_goes_by_position(run, table):
    files = write_texts(".", PLANE, table, ARCSEC)
    network = itcnet.read_network(*files)
    assert rows_of(network) == [("distance A->B", 200)]
    assert "read by position" in said(network, "warning")
    assert run("indat --json", *files).json["observation_count"] == 1


def test_a_column_that_is_not_used_is_named_on_a_refusal(run):
    files = write_texts(".", SPACE, SHOT.format("Tilt,SD", "87-08-15"), ARCSEC)
    done = run("net adjust", *files, "--base", *"AB")
    assert (done.status, "column Tilt" in done.err) == (1, True)


FEET = "UNITS ft\nA 0 0\nB 1000 0\nC 400 700"


@pytest.mark.parametrize(
    ("points", "observations", "weights", "words"),
    [
        (HEIGHTS, LINES.format("sigma", 0.00126, 0.00316, 0.00155), PER_KM, "is read in cm. Declare it by UNITS mm"),
        (FEET, "UNITS ft\nDISTANCES\nA C 806.226 sigma=0.02", PER_KM, "a heading such as sigma (ft)"),
        (PLANE, "BEARINGS\nA B 0-00-00 sigma=3\nA C 5-00-00 sigma=3", ARCSEC, "3 is read in dmgr"),
        (PLANE, "BEARINGS\nA B 0-00-00\nA C 5-00-00", "BEARINGS 3 0", "Put UNITS arcsec at the top"),
        (PLANE, "BEARINGS\nA B 0\nA C 45.75", ARCSEC, "read in gon, although"),
        (PLANE, "DISTANCES\nA B 200", "DISTANCES 0.001 0", "The σ for DISTANCES is 0.01 mm"),
        (HEIGHTS, LINES.format("km", 450, 20, 30), PER_KM, "A->B, is 450 km long"),
        (HEIGHTS, LINES.format("Length", 45, 20, 30), PER_KM, "by their size are read in km"),
        (SPACE, "UNITS deg\nVERTICALS\nA B 90\nA C 87", ARCSEC, "put them under ZENITHS"),
        (SPACE, "UNITS deg\nZENITHS\nA B 0.1\nA C 357", ARCSEC, "put them under VERTICALS"),
    ],
    ids=range(10),
)
def test_values_that_contradict_the_reading(run, points, observations, weights, words):
    files = write_texts(".", points, observations, weights)
    assert words in said(itcnet.read_network(*files), "warning")
    assert any(words in text for text in run("indat --json", *files).json["notes"])


@pytest.mark.parametrize("line", ["From To Distance sigma (ft)\nA C 806.226 0.02", "A C 806.226 sigma=0.02ft"])
def test_the_declarations_that_mend_a_sigma(tmp_path, line):
    network = read(tmp_path, FEET, f"UNITS ft\nDISTANCES\n{line}", PER_KM)
    assert network.observations.sigma == pytest.approx([0.006096])
    assert not said(network)


def test_a_gkf_is_doubted_too(tmp_path):
    points = '<point id="A" x="0" y="0" fix="xy"/><point id="B" x="0" y="9" adj="xy"/>'
    sights = 2 * '<distance from="A" to="B" val="9" stdev="0.002"/>'
    body = f"<points-observations>{points}<obs>{sights}</obs></points-observations>"
    text = f"<gama-local><network>{body}</network></gama-local>"
    assert "is 0.002 mm" in said(itcnet.read_network(*write_texts(tmp_path, text)), "warning")


def test_our_own_files_get_no_remarks(run):
    assert not hamburg(1).findings
    assert not hamburg(2, measured=True).findings
    fixtures = ROOT / "tests" / "fixtures" / "format1"
    assert not said(itcnet.read_network(*(fixtures / name for name in ("P.HAM", "O.HAM", "W.HAM"))))
    table = "From,To,Hz,VA,Distance,sigma\nA,B,0-00-00,90-00-00,200,1\nA,C,90-00-00,87-08-15,100,1"
    run("indat --points p --observations o --weights w", *write_texts(".", SPACE, table))
    assert not itcnet.read_network(*"pow").findings


def test_one_named_sigma_serves_each_component_that_has_none(tmp_path):
    texts = "A 0 0 0\nB 1 2 3", "VECTORS\nA B 1 2 3 sigma=2\nA B 1 2 3 sigma=2 sz=5", "VECTORS 9 0"
    sigma = itcnet.read_network(*write_texts(tmp_path, *texts)).observations.sigma
    assert sigma == pytest.approx([0.02] * 5 + [0.05])
