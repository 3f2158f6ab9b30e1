import pytest

import itcnet
from itcnet.modules.indat.draft import weighed_sections
from tests.support import GON, ROOT, hamburg, write_texts

FIXTURES = ROOT / "tests" / "fixtures" / "format1"
OUT = "--points p --observations o --weights w"


def test_a_workbook_and_tables(run):
    openpyxl = pytest.importorskip("openpyxl")
    network, book = hamburg(2, measured=True), openpyxl.Workbook()
    sights, points = book.active, book.create_sheet("Points")
    for row in (["Field book"], [], ["From", "To", "Direction", "Distance"]):
        sights.append(row)
    for kind, a, b, value in zip(
        *(getattr(network.observations, name).tolist() for name in ("kind", "station", "target", "value"))
    ):
        sights.append([a + 1, b + 1, *((None, value) if kind else (value / GON, None))])
    for row in (["No", "Northing", "Easting"], [1, 0, 0], [9, 3500, 4500]):
        points.append(row)
    book.save("job.xlsx")
    assert "20 points without coordinates" in run(f"indat job.xlsx G1.HAM {OUT}").err
    assert run("net adjust p o w --base 1 9 --scales 1 --json").json["variance_factor"] == pytest.approx(
        1.2904, abs=1e-4
    )


@pytest.mark.slow
def test_our_files_survive_a_round_trip(run):
    sources = [FIXTURES / name for name in ("W.HAM", "O.HAM", "P.HAM")]
    assert run(f"indat {OUT}", *sources).status == 0
    before, after = (run("net adjust --json", *files).json for files in (sources[::-1], "pow"))
    assert (after["vtpv"], after["lambda0"]) == pytest.approx((before["vtpv"], before["lambda0"]), rel=1e-7)
    assert [p[key] for p in after["points"] for key in ("x", "sz")] == pytest.approx(
        [p[key] for p in before["points"] for key in ("x", "sz")]
    )
    assert "cannot hold vertical angles and curvature or refraction" in run("indat p o w --gkf n.gkf").err


def test_a_formula_without_a_value_is_not_an_empty_cell(run):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["From", "To", "Direction", "Distance"], ["A", "B", 0, "=150*2"]):
        book.active.append(row)
    book.save("job.xlsx")
    assert "line 2: '=150*2' is not a number" in run("indat job.xlsx").err


def test_correlated_sets_stay_apart_in_a_gkf(run):
    one_set = "BEARINGS\nA B {0} set={2}\nA C {1} set={2}\nDISTANCES\nA C 300\nCOVARIANCE 3\n100 20\n100 1\n0.25\n"
    sets = one_set.format(100, 0.001, 1) + one_set.format(150, 49.999, 2)
    files = write_texts(".", "POINT X Y FIX\nA 0 0 xy\nB 400 0 xy\nC 0 300 -", sets, "BEARINGS 10 0")
    run("indat --gkf n.gkf", *files)
    before, after = (run("net adjust --json", *source).json for source in (files, ["n.gkf"]))
    assert (after["degrees_of_freedom"], after["vtpv"]) == pytest.approx((2, before["vtpv"]))


def test_an_image_file_is_sent_to_block(run):
    (models,) = write_texts(".", "MODEL 1\nA 0 0\nB 10 0\nMODEL 2\nA 1 0\nB 11 0")
    assert run("indat", models).err.strip().endswith("Give it to: itcnet block")


def test_angles_that_look_packed_are_not_put_down_to_chance(run):
    angles = "ANGLES\nB A C 258.4124\nC B D 273.1047\nD C A 271.4724\nA D B 276.2025"
    sides = "DISTANCES\nB C 152.971\nC D 212.132\nD A 181.108"
    weights = "UNITS arcsec\nBEARINGS 3 0\nDISTANCES 0.3 0"
    files = write_texts(".", "A 1000 1000\nB 1000 1200\nC\nD", f"{angles}\n{sides}", weights)
    report = " ".join(run("net adjust", *files, "--base", "A", "B").out.split())
    assert "point to a misread input" in report
    assert "chance explains" not in report


@pytest.mark.parametrize("lines", ['ANGLES 5"\nDISTANCES 3mm', "DISTANCES ±(3mm+2ppm)"])
def test_a_weight_file_with_units_against_its_numbers(run, tmp_path, lines):
    sources = write_texts(tmp_path, "A 0 0\nB 0 100", "DISTANCES\nA B 100.001", lines)
    assert run(f"indat {OUT}", *sources).err == ""
    sigma = run("net design p o w --free --json").json["observations"][0]["sigma"]
    assert sigma == pytest.approx(0.0032 if "ppm" in lines else 0.003, rel=1e-4)


def test_a_new_point_that_is_spelt_like_another(run, tmp_path):
    sources = write_texts(tmp_path, "A 0 0\na 5 5\nB 0 100", "From,To,Distance\nA,C,70.1\nB,c,70.2")
    said = " ".join(run("indat", *sources).err.split())
    assert "These names are spelt alike: C and c. If they mean one point, join them: --same C c" in said


def test_angles_without_bearings_are_asked_for_their_own_precision(tmp_path):
    points = "A 0 0\nB 0 100\nC 100 0"
    for more, asked in (("", ["ANGLES"]), ("\nBEARINGS\nB A\nB C", ["BEARINGS"])):
        network = itcnet.read_network(*write_texts(tmp_path, points, "ANGLES\nA B C" + more, "BEARINGS 10 0"))
        assert weighed_sections(network) == asked
