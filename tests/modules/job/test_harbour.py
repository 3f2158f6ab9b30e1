from pathlib import Path

from tests import harbour


def test_the_shipped_files_are_those_of_the_script():
    assert {name: (harbour.FOLDER / name).read_text(encoding="utf-8") for name in harbour.files()} == harbour.files()


def test_the_demo_copies_the_job_and_changes_no_file(run):
    assert "  cd harbour\n  itcnet init . --base H1 H2 H3\n" in run("demo --project").out
    assert Path("harbour/later/day2.gsi").read_text() == harbour.files()["later/day2.gsi"]
    Path("harbour/control.csv").write_text("mine")
    assert ("left alone" in run("demo --project").err, Path("harbour/control.csv").read_text()) == (True, "mine")
