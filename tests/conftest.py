import json
import os
import shutil
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from itcnet.cli import main
from tests.support import HAMBURG

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("seeded")


MANY_PINS = {"test_command", "test_dialogue", "test_result"}  # of tests/release, whose files are never edited


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a `sampled` test, every case but the first is slow."""
    seen = set()
    for item in items:
        if item.get_closest_marker("sampled") or (
            item.path.parent.name == "release" and item.originalname in MANY_PINS
        ):
            if (item.path, item.originalname) in seen:
                item.add_marker(pytest.mark.slow)
            seen.add((item.path, item.originalname))


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs `itcnet` in a folder that holds the Hamburg example. `answers` are typed into its dialogue."""
    shutil.copytree(HAMBURG, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name in ("LC_ALL", "LC_CTYPE", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)

    def running(command, *more, answers=None):
        if answers is not None:
            (tmp_path / "typed.ans").write_text(answers.replace("|", "\n") + "\n", encoding="utf-8")
            more = (*more, "--answers", "typed.ans")
        status = main([*command.split(), *map(str, more)])
        return Run(status, *capsys.readouterr())

    return running
