import errno
from pathlib import Path

import pytest

import itcnet
from itcnet.files.writing import RESULT, text_writer, write_files

DESIGN = "net design P1.HAM O1.HAM G1.HAM --base 1 9"


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_every_earlier_result_is_kept(run):
    reports = []
    for alpha in (0.01, 0.02, 0.03):
        run(f"{DESIGN} --alpha {alpha} --report R.RES")
        reports.append(Path("R.RES").read_bytes())
    assert [Path(name).read_bytes() for name in ("R.RES.bak", "R.RES.2.bak", "R.RES")] == reports


@pytest.mark.parametrize(
    "flags",
    [
        "--report P2.HAM",
        "--g-matrix O1.HAM",
        "--points-out P1.HAM",
        "--report X --g-matrix X",
        "--report no/R",
        "--report .",
    ],
)
def test_a_mistyped_output_name_changes_nothing(run, flags):
    before = contents()
    assert (run(f"{DESIGN} {flags}").status, contents()) == (1, before)


def test_files_from_indat_are_not_results(run):
    run("indat P1.HAM O1.HAM G1.HAM --points p --observations o --weights w")
    assert "left alone" in run(f"{DESIGN} --report p").err
    assert "left alone" in run("indat P1.HAM O1.HAM G1.HAM --points o --observations p --weights w").err


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_full_disk_or_ctrl_c_damages_nothing(run, failure):
    run(f"{DESIGN} --report R.RES --g-matrix G.MAT")
    before = contents()

    def failing(stream):
        stream.write(b"half")
        raise failure

    with pytest.raises((itcnet.OutputError, KeyboardInterrupt)) as caught:
        write_files([("G.MAT", text_writer(["new"]), RESULT), ("R.RES", failing, RESULT)])
    assert contents() == before
    assert isinstance(failure, KeyboardInterrupt) or "R.RES: cannot be written (No space left" in str(caught.value)


def test_a_read_only_folder(run, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # permission bits do not stop an administrator
    assert "read-only" in run(f"{DESIGN} --report R.RES").err
