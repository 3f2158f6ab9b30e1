import os
import subprocess
import sys

import pytest

from itcnet.modules import MODULES

ITCNET = [sys.executable, "-m", "itcnet"]
DESIGN = "net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1"


@pytest.mark.sampled
@pytest.mark.parametrize("words", ["--help", "", "net design --help", *MODULES])
def test_help_and_the_first_prompt_come_before_numpy(words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *ITCNET[1:], *words.split()], input=b"", capture_output=True
    )
    assert b"#" in done.stdout or b"usage" in done.stdout
    assert b"numpy" not in done.stderr


@pytest.mark.parametrize("name", [*MODULES, "job", "demo"])
def test_help_has_an_example(run, capsys, name):
    with pytest.raises(SystemExit):
        run(f"{name} --help")
    assert f"example: itcnet {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("nett", 2, "Did you mean net?"),
        ("simulate P1.HAM O1.HAM --output S.HAM", 2, "three files"),
        (f"{DESIGN} --free", 2, "not allowed with"),
        (f"{DESIGN} --alpha 2", 2, "between 0 and 1"),
        (f"{DESIGN} --plot x.gif", 2, ".svg"),
        ("recon P1.HAM G.MAT", 2, "--c0"),
        ("net design P1.HAM O2.HAM G1.HAM", 1, "O2.HAM, line 7: point 18 is not in P1.HAM"),
        ("simulate O1.HAM P1.HAM G1.HAM --output S.HAM", 1, "not a point file"),
        ("net design P1.HAM G1.HAM", 1, "no observations"),
    ],
)
def test_exit_status(run, words, status, message):
    done = run(words)
    assert (done.status, done.out, message in done.err) == (status, "", True)


@pytest.mark.sampled
@pytest.mark.usefixtures("run")
@pytest.mark.parametrize("setting", [{"LC_ALL": "C"}, {"PYTHONIOENCODING": "ascii"}, {"PYTHONIOENCODING": "cp1252"}])
def test_an_ascii_terminal(setting):
    done = subprocess.run(
        [*ITCNET, *DESIGN.split(), "--map"], capture_output=True, check=True, env=os.environ | setting
    )
    assert (done.stdout.isascii(), b"56.6 sigma" in done.stdout, b"?" in done.stdout) == (True, True, False)


@pytest.mark.sampled
@pytest.mark.usefixtures("run")
@pytest.mark.parametrize("flag", ["--explain", "--report=R"])
def test_a_closed_pipe(flag):
    with subprocess.Popen([*ITCNET, *DESIGN.split(), flag], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        said = [line for line in process.stderr if not line.startswith(b"[")]  # but for progress on a slow machine
        assert (said, process.wait()) == ([], 0)


@pytest.mark.parametrize(("package", "flags"), [("matplotlib", "--plot x.png"), ("ezdxf", "--dxf x.dxf")])
def test_a_missing_extra_is_named(run, monkeypatch, package, flags):
    monkeypatch.setitem(sys.modules, package, None)
    assert f"python -m pip install {package}" in run(f"{DESIGN} {flags}").err
