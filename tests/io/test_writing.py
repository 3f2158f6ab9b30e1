import errno
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ezdxf
import pytest
from matplotlib.figure import Figure

import itcnet
from itcnet.io.writing import RESULT, check_output, text_writer, write_files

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


def test_one_locked_file_changes_none(run, monkeypatch):
    run(f"{DESIGN} --report R.RES --g-matrix G.MAT")
    before, replace = contents(), Path.replace

    def locked(draft, target):
        if Path(target).name == "R.RES":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    done = run(f"{DESIGN} --alpha 0.01 --report R.RES --g-matrix G.MAT --points-out NEW.HAM")
    assert "R.RES: cannot be written (Permission denied). Nothing was changed. Close it" in done.err
    assert contents() == before


@pytest.mark.sampled
@pytest.mark.usefixtures("run")
@pytest.mark.parametrize("victim", ["Path.replace", "Path.open"])
def test_a_request_to_terminate_leaves_all_or_none(victim):
    """The signal comes while the second file is drafted, or while it takes its name."""
    script = f"""
import signal, sys
from pathlib import Path
from itcnet.cli import main
usual = {victim}
def signalling(path, *more, **settings):
    if path.name.startswith(".R.RES"):
        signal.raise_signal(signal.SIGTERM)
    return usual(path, *more, **settings)
{victim} = signalling
sys.exit(main("{DESIGN} --report R.RES --g-matrix G.MAT".split()))
"""
    before = set(contents())
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 130
    assert {Path(name).name for name in set(contents()) - before} == (
        {"R.RES", "G.MAT"} if "replace" in victim else set()
    )


def test_two_writers_at_once(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda draft, target: time.sleep(0.002) or replace(draft, target))

    def write(number):
        write_files((tmp_path / name, text_writer([f"{RESULT} {number}"]), RESULT) for name in "AB"[:: (-1) ** number])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(12)))
    kept = [{path.name[1:]: path.read_text() for path in tmp_path.glob(name + "*")} for name in "AB"]
    assert kept[0] == kept[1]
    assert len(set(kept[0].values())) == 12 == len(list(tmp_path.iterdir())) / 2


def test_a_lock_without_an_owner(tmp_path):
    (tmp_path / ".itcnet.lock").touch()
    os.utime(tmp_path / ".itcnet.lock", (0, 0))
    write_files([(tmp_path / "A", text_writer(["new"]), RESULT)])
    assert [path.name for path in tmp_path.iterdir()] == ["A"]


@pytest.mark.sampled
@pytest.mark.parametrize("name", ["a.png", "a.svg", "a.pdf", "a.dxf"])
def test_only_our_own_pictures_are_replaced(run, name):
    flag = f"--dxf {name}" if name.endswith("dxf") else f"--figure shift --plot {name}"
    if name.endswith("dxf"):
        ezdxf.new().saveas(name)
    else:
        Figure(figsize=(8, 6)).savefig(name, dpi=170)
    assert "left alone" in run(f"{DESIGN} {flag}").err
    Path(name).unlink()
    assert run(f"{DESIGN} {flag}").status == 0
    check_output(name)
    if name.endswith("dxf"):
        drawing = ezdxf.readfile(name)
        drawing.save()  # it is the user's own now
        assert "left alone" in run(f"{DESIGN} {flag}").err
        drawing.modelspace().reset_extents()
        drawing.header["$EXTMIN"] = (1e20, 1e20, 1e20)
        drawing.save()
    else:
        figure = Figure(figsize=(6.3, 6.0))
        figure.suptitle("Standard ellipses")
        figure.savefig(name, dpi=170)
    check_output(name)  # as release 1.0 wrote it


def test_no_text_under_the_name_of_a_pdf(run):
    done = run(f"{DESIGN} --report r.pdf")
    assert (done.status, "use --plot" in done.err, Path("r.pdf").exists()) == (2, True, False)
