import csv
import shutil
import tomllib
import zipfile
from pathlib import Path

import pytest

from itcnet.modules.project.settings import read_project
from tests import harbour

BASE = "--base H1 H2 H3"
FIELD_FILES = "control.csv day1.gsi levels.csv gnss.csv"
GRID = "Point,Easting,Northing,Height\nK1,464210.512,5762340.228,41.205\nK2,466905.870,5763118.934,55.862\n"
GEOCENTRIC = "From,To,dX,dY,dZ\nK1,N1,-1485.1530,949.4562,1046.4875\nK2,N1,-474.6592,-1620.4265,544.0246\n"


@pytest.fixture
def run(run, monkeypatch):
    """In a copy of the harbour job. Answers stand outside it."""
    monkeypatch.chdir(shutil.copytree(harbour.FOLDER, Path("harbour").absolute()))

    def running(command, *more, answers=None):
        if answers is not None:
            Path("../typed.ans").write_text(answers.replace("|", "\n") + "\n# the end\n", encoding="utf-8")
            more = (*more, "--answers", "../typed.ans")
        return run(command, *more)

    return running


def written():
    return tomllib.loads(Path("itcnet.toml").read_text(encoding="utf-8"))


def test_a_folder_is_described_and_takes_the_next_day(run):
    done = run(f"init . {BASE}")
    assert done.out.splitlines()[:6] == [
        "control.csv    3 points with coordinates (H1, H2 and H3)",
        "day1.gsi       Leica GSI from a total station: 28 bearings, 28 slope distances and 28 zenith angles",
        "gnss.csv       7 vectors",
        "levels.csv     18 height differences",
        "precision.txt  the precision",
        "README.md      left out, as it is no field file",
    ]
    assert done.out.splitlines()[-1].startswith("Next: ")
    shutil.copy("later/day2.gsi", ".")
    assert [source.name for source in read_project().sources][:3] == ["control.csv", "day1.gsi", "day2.gsi"]


def test_paths_are_relative_and_patterns_stay(run):
    assert run("init", Path("control.csv").absolute(), "DAY*.gsi", Path("later") / "*.gsi", "day1.gsi").status == 0
    assert written()["sources"] == ["control.csv", "DAY*.gsi", "later/*.gsi"]


def test_flags_come_back_from_the_file(run):
    flags = "--effects 0.5 --axes en --lengths m --plane --between Q1 Q2 --between Q2 Q3 --alpha 0.01 --title Quay"
    assert run(f"init {FIELD_FILES} {BASE} {flags} --client Port").status == 0
    project = read_project()
    options = project.options
    assert (project.title, project.client, options.effects, options.alpha) == ("Quay", "Port", 0.005, 0.01)
    assert (options.plane, options.between) == (True, (("Q1", "Q2"), ("Q2", "Q3")))
    assert set(written()["options"]) == {"base", "effects", "axes", "lengths", "plane", "between", "alpha"}


def test_nothing_is_overwritten(run):
    Path("corrections.txt").write_text("exclude Q1 Q2  # mine\n")
    precision = Path("precision.txt").read_bytes()
    assert run(f"init {FIELD_FILES} {BASE}", answers="||||").status == 0
    before = Path("itcnet.toml").read_bytes()
    assert "left alone" in run("init control.csv").err
    assert (Path("itcnet.toml").read_bytes(), Path("precision.txt").read_bytes()) == (before, precision)
    assert (Path("corrections.txt").read_text(), written()["sources"][0]) == (
        "exclude Q1 Q2  # mine\n",
        "precision2.txt",
    )


def test_without_a_terminal_what_is_missing_is_a_comment(run):
    done = run(f"init {FIELD_FILES}")
    assert "  the control, which may be H1, H2 and H3\n" in done.out
    assert "  the CRS" in done.out and "  the precision of a direction" in done.out
    assert written()["options"] == {}
    text = Path("itcnet.toml").read_text(encoding="utf-8")
    Path("itcnet.toml").write_text(text.replace("\n# base", "\nbase"), encoding="utf-8")
    assert read_project().options.base == ("H1", "H2", "H3")


def test_the_answers_are_kept(run):
    Path("precision.txt").unlink()
    done = run(f"init {FIELD_FILES}", answers='?|none|H1, H2|2"|1 mm + 1.5 ppm||')
    assert (done.status, "A local grid has none" in done.out, "Not given" in done.out) == (0, True, False)
    assert written()["options"] == {"base": ["H1", "H2"]}
    assert Path("precision.txt").read_text().splitlines()[1:] == [
        'BEARINGS 2"', "DISTANCES 1 mm + 1.5 ppm", "LEVELLING 2 mm/sqrt(km)", "VECTORS 5 mm + 1 ppm",
    ]  # fmt: skip


def test_north_first_is_offered_where_the_angles_show_it(run):
    Path("list.txt").write_text("".join(f"{name} {n} {e} {h}\n" for name, (e, n, h) in harbour.TRUE.items()))
    assert run("init list.txt later/day2.gsi precision.txt", answers="||").status == 0
    assert written()["options"] == {"axes": "ne", "free": True}


def test_geocentric_vectors_may_wait_for_their_crs(run):
    Path("grid.csv").write_text(GRID)
    Path("vectors.csv").write_text(GEOCENTRIC)
    assert "  the CRS" in run("init grid.csv vectors.csv").out
    Path("itcnet.toml").unlink()
    assert run("init grid.csv vectors.csv", answers="EPSG:25832|43.6||").status == 0
    assert written()["options"] == {"crs": "EPSG:25832", "geoid": 43.6, "base": ["K1", "K2"]}
    assert run("run --json").json["verdict"]["status"] == "pass"


def test_sources_that_cannot_be_read_without_a_crs(run):
    Path("places.csv").write_text("Point,Latitude,Longitude\nK1,52.01,8.48\nK2,52.02,8.52\n")
    Path("vectors.csv").write_text(GEOCENTRIC)
    assert "cannot be read" in run("init places.csv vectors.csv").out
    Path("itcnet.toml").unlink()
    assert "Control points: K1:xy K2:xy" in run("init places.csv vectors.csv", answers="EPSG:25832|||").out


def test_files_that_indat_made_beside_their_sources(run):
    assert run(f"indat {FIELD_FILES} --points P.HAM --observations O.HAM --weights W.HAM --report A.txt").status == 0
    done = run("init .")
    assert "left out, as it is a result of itcnet" in done.out
    assert "O.HAM: it was made from " in done.err


def test_a_design_goes_straight_to_run(run):
    Path("planned.txt").write_text("DISTANCES\nH1 H2\nH2 H3\nH3 H1\n")
    done = run("init control.csv planned.txt --free")
    assert done.out.endswith("itcnet run, which judges the design.\n")


@pytest.mark.parametrize(
    ("command", "answers", "words"),
    [
        ("contrl.csv", None, "Did you mean control.csv?"),
        ("week*.gsi", None, "week*.gsi"),
        (f"{FIELD_FILES} --base H1 H22", None, "Did you mean H2?"),
        (f"{FIELD_FILES} --report ../r.html", None, "Nothing is written"),
        (FIELD_FILES, "EPSG:1", "typed.ans, line 1"),
        (FIELD_FILES, "|H1 H9", "typed.ans, line 2"),
        (FIELD_FILES, "||3", "give the unit too"),
        (FIELD_FILES, "||3 mm", "no precision of a direction"),
    ],
)
def test_a_refusal_leaves_no_file(run, command, answers, words):
    before = sorted(Path().iterdir())
    done = run(f"init {command}", answers=answers)
    assert (done.status, words in done.err, sorted(Path().iterdir())) == (1, True, before), done.err


@pytest.mark.slow
def test_the_harbour_job_from_init_to_the_second_day(run):
    def errors():
        with Path("out/coordinates.csv").open(encoding="utf-8-sig") as stream:
            rows = [row for row in csv.reader(stream) if row and row[0] in harbour.TRUE]
        return [abs(float(cell) - true) for row in rows for cell, true in zip(row[1:], harbour.TRUE[row[0]])]

    assert run(f"init . {BASE}").status == 0
    Path("corrections.txt").write_text("rename Q5 Q4 at Q3\nset Q2 Q5 ht+=0.150\n")
    assert (run("run").status, len(errors()), max(errors()) < 0.002) == (0, 27, True)
    shutil.copy("later/day2.gsi", ".")
    assert (run("run").status, len(errors()), max(errors()) < 0.002) == (0, 33, True)


def test_a_workbook_whose_packed_bytes_are_damaged(run):
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>" * 20)
    data = bytearray(Path("book.xlsx").read_bytes())
    data[data.index(b".xml") + 4] = 0xFF  # no type of block that deflate has
    Path("book.xlsx").write_bytes(data)
    assert "book.xlsx: this workbook is damaged" in run("init book.xlsx").err
