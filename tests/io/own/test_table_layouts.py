"""Tables as textbooks, offices and spreadsheets lay them out. All are synthetic."""

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font

from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from tests.io.own.reading import rows_of

FOOT = 0.3048
RISE, BACK = "height difference A->B", "height difference B->A"
ANGLE = ("angle at B from A to C", 258.69)


@pytest.fixture
def read(tmp_path):
    def reading(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return gather([tmp_path / "t.csv"], Reading()).network

    return reading


def warnings_of(network):
    return "\n".join(finding.text for finding in network.findings if finding.is_warning)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("From,To,Forward,Back\nA,B,1.204,-1.206", [(RISE, 1.204), (BACK, -1.206)]),
        ("von;nach;Hin;Rück;Mittel\nA;B;1,204;1,206;1,205", [(RISE, 1.204), (BACK, -1.206)]),
        ("From,To,Forward,Backward,Mean dH\nA,B,1.204,-1.206,1.205", [(RISE, 1.204), (BACK, -1.206)]),
        ("From,To,Back,Forward\nA,B,1.5,0.9", [(RISE, 0.6)]),
        ("From,To,Rise,Fall,Length (m)\nA,B,1.2,,40\nB,A,,1.3,40", [(RISE, 1.2), (BACK, -1.3)]),
        ("Line,From,To,Observed Elevation Difference (m),Length (km)\n1,A,B,1.204,2", [(RISE, 1.204)]),
        ("Line,dH,km\nA-B,1.2,1\nB to A,-1.3,1\nTotal,-0.1,2", [(RISE, 1.2), (BACK, -1.3)]),
        ("От;До;Превышение, мм;Длина, км\nA;B;1204;0,4", [(RISE, 1.204)]),
        ("From To Observed elevation difference (ft) Length (mi)\nA B 2 3", [(RISE, 2 * FOOT)]),
        ("| From | To | dH |\n|---|---|---|\n| A | B | 1.2 |", [(RISE, 1.2)]),
        ("Sta,+S,HI,-S\nA,1.5,,\nB,,,0.9", [(RISE, 0.6)]),
        ("Pkt;R;Z;V\nA;1,500;;\nB;;;0,900", [(RISE, 0.6)]),
        ("Point  Back Sight  Inter Sight  Fore Sight\nA      1.5\nB                               0.9", [(RISE, 0.6)]),
        ("Point,BS,FS\nA,1.5,\nPoint,BS,FS\nB,,0.9", [(RISE, 0.6)]),
        ("From,To,dH\n1,2,1.2\nCheck,2,1.3", [("height difference 1->2", 1.2), ("height difference Check->2", 1.3)]),
        ("UNITS ft\nPoint,E,N\nA,0,0\n\nFrom,To,HD\nA,B,100", [("distance A->B", 100 * FOOT)]),
        ("UNITS,ft\nPoint,E,N,,From,To,HD\nA,0,0,,A,B,100", [("distance A->B", 100 * FOOT)]),
        ("Angle,Observed\nABC,258-41-24", [ANGLE]),
        ("Station,Left,Right,Interior Angle\nB,A,C,258 41 24", [ANGLE]),
        ("Back,Inst,Fore,Angle\nA,B,C,258-41-24", [ANGLE]),
        ("At From To Observed Angle\nB A C 258 41 24", [ANGLE]),
        ('ANGLES\n# backsight at foresight angle\nA B C 258 41 24 sigma=3"', [ANGLE]),
        ("ANGLES\n# From At To Deg Min Sec\nA B C 258 41 24", [ANGLE]),
        ("Type,At,From,To,Value\nAngle,B,A,C,258-41-24\nDist,,A,B,100", [ANGLE, ("distance A->B", 100)]),
        ("ID,From,To,Hz (deg)\n1,A,B,0\n2,A,C,10", [("bearing A->B", 0), ("bearing A->C", 10)]),
        ("From,To,Grid Bearing\nA,B,26-30-00", [("azimuth A->B", 26.5)]),
        ("From,To,Elevation\nA,B,87-30-00", [("zenith angle A->B", 87.5)]),
        ("From,To,HD\nA,B,100\n\nFrom,To,dH\nA,B,1.2", [("distance A->B", 100), (RISE, 1.2)]),
        ("From,To,Distance\nA,B,100 ft", [("distance A->B", 100 * FOOT)]),
    ],
)
def test_observations(read, table, expected):
    network = read(table)
    assert (rows_of(network), warnings_of(network)) == (expected, "")


@pytest.mark.parametrize(
    "table",
    [
        'From,To,HD,σ [mm],Azimuth (deg),σ ["]\nA,B,100,3,10,5',
        "From,To,HD,Azimuth (deg),sigma_az_arcsec,sigma_dist_mm\nA,B,100,10,5,3",
        "From,To,HD,S (m),Azimuth (deg),S (sec)\nA,B,100,0.003,10,5",
        "From To Observed Distance (m) Std Dev (mm) Azimuth (deg) Std Dev (sec)\nA B 100 3 10 5",
    ],
)
def test_each_quantity_has_its_own_sigma(read, table):
    network = read(table)
    assert rows_of(network) == [("distance A->B", 100), ("azimuth A->B", 10)]
    np.testing.assert_allclose(network.observations.sigma, [0.003, np.radians(5 / 3600)])


def test_a_book_with_a_distance_for_each_sight(read):
    network = read("Point,BS,FS,Dist (m)\nA,1.5,,30\nT,,0.9,31\nT,1.7,,20\nB,,1.2,21")
    assert network.observations.length.tolist() == [61, 41]


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        ("Station,Coordinates (ft),,Height (ft)\n,North,East,\nA,5000,1000,10", FOOT),
        ("Units: US survey feet\nPoint,Northing,Easting,Elevation NAVD88\nA,5000,1000,10", 1200 / 3937),
        ("No,Station,Approx N,Approx E,U\n1,A,5000,1000,10", 1),
        ("Line,Northing,Easting,Height,Length\nA,5000,1000,10,3", 1),
        ("A N 5000 E 1000 H 10", 1),
        ("Point,Latitude,Departure,RL\nA,5000,1000,10\n\nNote: all in metres", 1),
        ("Točka;Sjever;Istok;Visina\nA;5000;1000;10", 1),
    ],
)
def test_points(read, table, unit):
    network = read(table)
    assert (network.points.ids, warnings_of(network)) == (("A",), "")
    np.testing.assert_allclose(network.points.xyz, np.array([[1000, 5000, 10]]) * unit)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("# all distances in feet\nDISTANCES\nA B 100", "line 1: this speaks of feet"),
        ("Control in US survey feet\nPoint,N,E\nA,5000,1000", "line 1: this speaks of feet"),
        ("LEVELLING\nA B 1.2 3\nB C 1.3 4\nC A -2.5 2", "3 different instruments"),
        ("From,To,dH,Weight\nA,B,1.2,4", "not used: column Weight"),
    ],
)
def test_what_could_change_the_result_is_a_warning(read, table, words):
    assert words in warnings_of(read(table))


@pytest.mark.parametrize(
    "table",
    [
        "Point,E,N,,From,To,HD\nA,0,0,,A,B,100.001\nB,100,0",
        "Point,E,N\nA,0,0\nB,100,0\n\nDistances\nFrom,To,HD\nA,B,100.001",
        "From,To,HD\nA,B,100.001\n\nPoint,E,N\nA,0,0\n\nPoint,N,E\nB,0,100",
    ],
)
def test_points_and_sights_on_one_sheet(read, table):
    network = read(table)
    assert (rows_of(network), warnings_of(network)) == ([("distance A->B", 100.001)], "")
    assert network.points.xyz[:, :2].tolist() == [[0, 0], [100, 0]]


def test_what_the_format_of_a_cell_shows(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["From", "To", "Azimuth", None, None, "HD", "dH"], [None, None, "°", "'", '"', "ft"]):
        sheet.append(row)
    sheet.append([7, 12, 10, 30, 0, 100, 2])
    for cells in ("A1:A2", "B1:B2", "C1:E1", "G1:G2"):
        sheet.merge_cells(cells)
    for cell, shown in (("A3", '"CP "0'), ("B3", '0"A"'), ("G3", '0.0" cm"')):
        sheet[cell].number_format = shown
    sheet["F3"].font = Font(strike=True)
    book.save(tmp_path / "t.xlsx")
    network = gather([tmp_path / "t.xlsx"], Reading()).network
    assert rows_of(network) == [
        ("distance CP 7->12A", 100 * FOOT),
        ("azimuth CP 7->12A", 10.5),
        ("height difference CP 7->12A", 0.02),
    ]
    assert "struck through are read like the others, in line 3" in warnings_of(network)
