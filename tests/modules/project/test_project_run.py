import csv
import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.modules.project.compute import Job
from itcnet.modules.project.review.compute import Decisions, attempt
from itcnet.modules.project.settings import project_text, read_project
from itcnet.report.digest import digest
from itcnet.results import report_of
from tests.io.formats.books import gsi_level
from tests.support import ROOT

HARBOUR = ROOT / "tests" / "fixtures" / "harbour"
TRIANGLE = "From,To,dH\nA,B,1.0015\nB,C,1.0\nC,A,-2.0\n"  # closes to 1.5 mm
BRACED = TRIANGLE + "A,D,3.0\nB,D,1.999\nC,D,1.0\n"


def write(folder, **texts):
    Path(folder).mkdir(exist_ok=True)
    for name, text in texts.items():
        Path(folder, name.replace("_", ".")).write_text(text, encoding="utf-8")


def levelling(folder, lines=TRIANGLE, control="A,10\nB,11\n", **options):
    """Every line has a σ of 1 mm."""
    text = project_text(["control.csv", "day*.csv", "sigma.txt"], options or {"base": ["A", "B"]})
    write(folder, itcnet_toml=text, control_csv="Point,Height\n" + control, day1_csv=lines, sigma_txt="LEVELLING 1 mm")
    return Path(folder)


def hamburg(observations="M2.HAM", points="P2.HAM", **options):
    write(".", itcnet_toml=project_text([points, observations, "G1.HAM"], options, title="Elbe", checker="The office"))


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as stream:
        return {row["Point"]: row for row in csv.DictReader(stream)}


def reasons(result):
    return {reason.code: reason for reason in result.verdict.reasons}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_two_corrections_give_the_true_points_also_with_a_further_day(run):
    pytest.importorskip("pyproj")
    shutil.copytree(HARBOUR, "job", ignore=shutil.ignore_patterns("day2.gsi", "true.csv"))
    sources = ["control.csv", "day*.gsi", "levels.csv", "gnss.csv", "precision.txt"]
    text = project_text(sources, {"crs": "EPSG:25832", "geoid": 43.6, "base": ["K1", "K2", "K3"]})
    write("job", itcnet_toml=text, corrections_txt="rename P6 P5 at P3  # misnamed\nset P2 P5 ht=1.723\n")
    truth = rows(HARBOUR / "true.csv")
    for count in (10, 12):
        data = run("run job --json").json
        found = rows("job/out/coordinates.csv")
        assert len(found) == count
        for name, row in found.items():
            gaps = [float(row[axis]) - float(truth[name][axis]) for axis in ("Easting", "Northing", "Height")]
            assert np.linalg.norm(gaps) < 0.002
        shutil.copy(HARBOUR / "day2.gsi", "job")
    assert data["changes"]["new_points"] == ["P8", "P9"]
    assert data["corrections"][0]["reason"] == "misnamed"
    assert data["degrees_of_freedom"] - data["free"]["degrees_of_freedom"] == 9 - 3
    again = run("net adjust job/out/points.txt job/out/observations.txt job/out/weights.txt --json").json
    assert again["variance_factor"] == pytest.approx(data["variance_factor"], rel=1e-5)


def test_the_control_is_judged_by_what_it_adds(tmp_path):
    """Free, A to B is 1.001 m with a variance of ⅔ mm². The control is 20 mm off that, so T = 600."""
    result = itcnet.run(levelling(tmp_path, control="A,10\nB,11.021\n"))
    assert result.free.variance_factor == pytest.approx(1.5**2 / 3)
    assert (reasons(result)["free_adjustment"].status, reasons(result)["control"].status) == ("pass", "fail")
    assert "test value 600 on 1 degree" in reasons(result)["control"].text
    told = digest(report_of(result))
    assert "but not with the control" in told.essence
    assert len(told.faults) == 1
    assert all(row["Remark"].startswith("NOT PASSED") for row in rows(tmp_path / "out/coordinates.csv").values())
    assert "PROVISIONAL" in (tmp_path / "out/report.html").read_text(encoding="utf-8").upper()


def test_a_fault_that_both_adjustments_see_is_said_once(run):
    levelling("job", BRACED.replace("C,D,1.0", "C,D,1.05"))
    done = run("run job")
    assert done.status == 3
    assert done.out.startswith("FAIL: The observations do not agree among themselves. 1 fault:")
    assert done.out.count("Cure: exclude") == 1
    assert "itcnet review job" in done.out


def test_a_line_between_two_marks_is_judged_on_them(tmp_path):
    result = itcnet.run(levelling(tmp_path, "From,To,dH\nA,C,0.5\nC,B,0.501\n"))
    assert result.adjustment.variance_factor == pytest.approx(0.5)
    assert result.verdict.status == "pass"
    assert "no redundancy" in reasons(result)["free_adjustment"].text


def test_a_link_traverse_with_far_backsights_is_judged_on_its_control(tmp_path):
    write(
        tmp_path,
        itcnet_toml=project_text(["*.txt"], {"base": ["R", "A", "B", "S"]}),
        p_txt="POINT X Y\nR 0 900\nA 0 0\nB 200 0\nS 200 900\nT 100 0\n",
        o_txt="BEARINGS\nA R 0\nA T 100.001\nT A 300\nT B 100\nB T 300\nB S 0\nDISTANCES\nA T 100.002\nT B 100\n",
        w_txt="BEARINGS 1 mgon\nDISTANCES 2 mm\n",
    )
    result = itcnet.run(tmp_path)
    assert (result.verdict.status, result.adjustment.degrees_of_freedom) == ("pass", 3)
    assert "judged together" in reasons(result)["free_adjustment"].text


def test_a_job_without_control_says_so(tmp_path):
    result = itcnet.run(levelling(tmp_path, free=True))
    assert result.free is result.adjustment
    assert "no control" in reasons(result)["control"].text
    assert pickle.loads(pickle.dumps(result)).verdict == result.verdict


def test_a_forgotten_base_or_precision_does_not_pass(tmp_path):
    result = itcnet.run(levelling(tmp_path, base=[]))
    assert (result.verdict.status, result.adjustment.degrees_of_freedom) == ("check", 1)
    assert [finding.code for finding in result.findings if finding.is_warning] == ["no_control"]
    write(tmp_path, itcnet_toml=project_text(["*.csv"], {"base": ["A"]}))
    assert [finding.code for finding in itcnet.run(tmp_path).findings if finding.is_warning] == ["default_weights"]


def test_weighted_control_and_a_fix_take_no_part_in_the_free_adjustment(tmp_path):
    levelling(tmp_path, base=["A"])
    write(tmp_path, control_csv="Point,Height,SZ\nA,10,\nB,11,0.002\nC,12,\n", corrections_txt="fix C\n")
    result = itcnet.run(tmp_path)
    assert (result.adjustment.degrees_of_freedom, result.free.degrees_of_freedom) == (3, 1)
    assert [row["Remark"] for row in rows(tmp_path / "out/coordinates.csv").values()] == [
        "control",
        "weighted control",
        "control",
    ]


@pytest.mark.slow
def test_the_same_bytes_after_a_second_run_and_a_move(tmp_path):
    folder = levelling(tmp_path / "here", BRACED, base=["A", "B"], csv="tables")
    write(folder, corrections_txt="exclude C D\n")
    assert itcnet.run(folder).changes is None
    first = contents(folder)
    assert itcnet.run(folder).changes.shifts == {}
    assert contents(folder) == first
    moved = folder.rename(tmp_path / "elsewhere")
    shutil.rmtree(moved / "out")
    itcnet.run(moved / "itcnet.toml")
    assert contents(moved) == first


def test_only_an_edited_result_is_kept_as_a_backup(tmp_path):
    itcnet.run(levelling(tmp_path, base=["A", "B"], report="extra.txt"))
    write(tmp_path / "out", coordinates_csv="mine")
    itcnet.run(levelling(tmp_path, BRACED))
    assert [path.read_text() for path in tmp_path.rglob("*.bak")] == ["mine"]
    assert not (tmp_path / "out/extra.txt").exists()


def test_changes_since_the_last_run(tmp_path):
    itcnet.run(levelling(tmp_path, TRIANGLE + "C,E,1\n"))
    changes = itcnet.run(levelling(tmp_path, TRIANGLE + "C,F,1\n", "A,10.01\nB,11.01\n")).changes
    assert (changes.new_points, changes.lost_points) == (("F",), ("E",))
    assert changes.shifts == dict.fromkeys("ABC", (0, 0, 0.01))


@pytest.mark.slow
def test_a_correction_that_reaches_further_warns_until_it_is_accepted(run):
    write(levelling("job", BRACED), corrections_txt="exclude C D\n")
    assert run("run job").status == 0
    write("job", day2_csv="From,To,dH\nC,D,1.0\n")
    for _ in range(2):
        done = run("run job --json")
        assert done.status == 3
        assert "correction_widened" in [finding["code"] for finding in json.loads(done.out)["findings"]]
    assert (run("run job --accept").status, run("run job").status) == (0, 0)
    write("job", corrections_txt="exclude C D in day3.csv\n")
    assert "matches nothing" in run("run job --accept").out


@pytest.mark.sampled
@pytest.mark.parametrize("spoilt", [{"day2_csv": "From,To,dH\nX,Y,1\n"}, {"itcnet_toml": "title = no"}])
def test_a_refusal_moves_the_last_results_aside(run, spoilt):
    folder = levelling("job")
    run("run job")
    write(folder, **spoilt)
    done = run("run job")
    assert done.status == 1
    assert "out/outdated" in done.err
    assert ("itcnet review job" in done.err) == ("day2_csv" in spoilt)
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["last-run.json", "outdated"]
    (folder / "day2.csv").unlink(missing_ok=True)
    assert itcnet.run(levelling("job")).changes.status_before == "fail"
    assert not (folder / "out/outdated").exists()


@pytest.mark.parametrize(("axes", "lengths"), [("ne", "ft"), ("sw", "m")])
def test_the_coordinate_list_is_in_the_user_s_axes_and_reads_back(tmp_path, axes, lengths):
    write(
        tmp_path,
        itcnet_toml=project_text(["*.txt"], {"base": ["A", "B"], "axes": axes, "lengths": lengths}),
        p_txt="POINT X Y\nA 100 200\nB 400 200\nC 400 600\nK 7 8\n",
        o_txt="DISTANCES\nA C 500\nB C 400\nA B 300\n",
    )
    result = itcnet.run(tmp_path)
    lines = (tmp_path / "out/coordinates.csv").read_text().splitlines()
    assert [line.split(",")[:3] for line in lines[-2:]] == [["C", "400.0000", "600.0000"], ["K", "7.0000", "8.0000"]]
    assert lines[-1].endswith("not adjusted")
    np.testing.assert_allclose(itcnet.read_points(tmp_path / "out/coordinates.csv").xyz, result.points.xyz, atol=1e-4)


@pytest.mark.slow
def test_the_other_modules_go_on_from_the_files(run):
    hamburg(base=["1", "9"], alpha=0.002)
    data = run("run --json").json
    again = run("net adjust out/points.txt out/observations.txt out/weights.txt --json").json
    assert set(data) - set(again) == {"free", "changes"}
    assert (again["vtpv"], again["lambda0"]) == pytest.approx((data["vtpv"], data["lambda0"]))
    assert all(word in Path("out/report.html").read_text(encoding="utf-8") for word in ("Elbe</h1>", "The office"))
    for command in (
        "indat out/coordinates.csv",
        "recon out/adjusted.txt out/g.mat --c0 0 --c1 2",
        "stransf out/free.txt out/free.mat --base 5 13 --output G2.MAT",
        "recon out/free.txt G2.MAT --c0 0 --c1 2 --h-matrix H.MAT",
        "eig out/free.txt G2.MAT H.MAT",
        "connect out/free.txt out/free.mat out/coordinates.csv --c0 0 --c1 2",
    ):
        done = run(command)
        assert done.status == 0, (command, done.err)


def test_observations_without_values_make_a_design(run):
    write(".", plan_txt=re.sub(r"(?m)^( *\d+ +\d+) +[\d.]+.*", r"\1", Path("O1.HAM").read_text()))
    hamburg("plan.txt", "P1.HAM", base=["1", "9"], scales=1)
    result = itcnet.run()
    assert (result.free, rows("out/coordinates.csv")["2"]["Remark"].endswith("planned")) == (None, True)
    assert run("recon out/points.txt out/g.mat --c0 0 --c1 2 --h-matrix H.MAT").status == 0
    assert round(run("eig out/points.txt out/g.mat H.MAT --json").json["lambda_max"], 2) == 3.08  # as in the paper


def test_an_id_like_a_formula_reads_back_from_the_coordinate_list(tmp_path):
    folder = levelling(tmp_path / "job", BRACED.replace("D,", "-1,"))
    itcnet.run(folder)
    assert "'-1" in rows(folder / "out" / "coordinates.csv")
    network = itcnet.read_sources(folder / "out" / "coordinates.csv", folder / "day1.csv")
    assert sorted(network.points.ids) == ["-1", "A", "B", "C"]


def test_names_spelt_alike_do_not_pass_until_they_are_joined(tmp_path):
    folder = levelling(tmp_path / "job", BRACED + "D,b,-1.9995\n")
    result = itcnet.run(folder)
    assert result.verdict.status == "check"
    assert any("`rename b B`" in text for text in result.notes)
    assert attempt(Job(read_project(folder / "itcnet.toml")), Decisions()).told.status == "check"  # as REVIEW shows it
    write(folder, corrections_txt="rename b B\n")
    assert itcnet.run(folder).verdict.status == "pass"


def test_a_further_day_that_is_no_source_is_named(run):
    levelling("job")
    write("job", control2_csv="Point,Height\nE,12\n", day2_csv=TRIANGLE)
    assert "not read: control2.csv." in json.dumps(run("run job --json").json)


def test_runs_that_differ_do_not_pass_on_loose_weights_until_one_is_left_out(tmp_path):
    forward, back = gsi_level("/ H:A:10 B:A:1.5 F:M:1.0"), gsi_level("/ B:M:1.0 F:A:1.53")
    text = project_text(["one.gsi", "two.gsi", "sigma.txt"], {"base": ["A"]})
    write(tmp_path / "job", itcnet_toml=text, one_gsi=forward, two_gsi=back, sigma_txt="LEVELLING 20 mm")
    result = itcnet.run(tmp_path / "job")
    assert result.adjustment.accepted and result.verdict.status == "check"
    assert any("differ by 30.0 mm" in text for text in result.notes)
    write(tmp_path / "job", corrections_txt="exclude level A M in two.gsi\n")
    assert "runs_differ" not in [found.code for found in itcnet.run(tmp_path / "job").findings]


def test_swapped_control_is_not_blamed_on_the_observations(tmp_path):
    """A synthetic traverse with cross sights. Q and R have each other's coordinates."""
    control = "Point,Northing,Easting\nR,2250,4800\nA,2000,5000\nB,2090,5590\nQ,2330,5700\n"
    sights = """\
Station,Backsight,Foresight,Angle,HD
A,Q,T1,106-51-30,161.556
T1,A,T2,234-32-11,166.434
T2,T1,T3,107-01-45,170.295
T3,T2,B,216-52-16,170.292
B,T3,R,117-59-24,264.006
T1,A,Q,50-17-47,398.246
T3,T2,R,178-28-34,375.367
T1,A,T3,197-33-56,270.744
A,T1,Q,253-08-32,320.153
B,R,T2,223-34-31,323.109
R,B,Q,60-17-47,903.551
T2,T1,A,333-10-15,291.544
"""
    text = project_text(["control.csv", "day1.csv", "sigma.txt"], {"base": ["Q", "A", "B", "R"]})
    sigmas = "ANGLES 3 arcsec\nDISTANCES 2 mm + 2 ppm\n"
    write(tmp_path / "job", itcnet_toml=text, control_csv=control, day1_csv=sights, sigma_txt=sigmas)
    result = itcnet.run(tmp_path / "job")
    assert result.free.accepted and result.verdict.status == "fail"
    assert [set(cause.points) for cause in result.causes] == [{"Q", "R"}]
