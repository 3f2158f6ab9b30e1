"""The examples in the docstrings run, in a folder that holds the Hamburg example."""

import doctest
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import itcnet
from tests.support import HAMBURG

PACKAGE = Path(itcnet.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


@pytest.mark.sampled
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(HAMBURG, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(name), extraglobs={"itcnet": itcnet}, verbose=False)
    assert tried and not failed
