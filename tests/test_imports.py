"""No import runs in a circle, and none hides in a string.

Imports inside functions count. Those under `if TYPE_CHECKING:` never run, and do not; the layers in pyproject.toml hold
for them too. Nor does it count that Python loads a package before its modules.
"""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import itcnet

ROOT = Path(itcnet.__file__).parent


@pytest.fixture(scope="module")
def trees():
    return {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            path.read_bytes()
        )
        for path in ROOT.rglob("*.py")
    }


def imported(node, ours):
    """The modules that the statements within a node import when they run."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level
        for alias in node.names:
            yield whole if (whole := f"{node.module}.{alias.name}") in ours else node.module
    elif not isinstance(node, ast.expr):
        is_for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
        for child in node.orelse if is_for_types else ast.iter_child_nodes(node):
            yield from imported(child, ours)


@pytest.mark.slow
def test_no_import_runs_in_a_circle(trees):
    graph = {name: set(imported(tree, trees)) for name, tree in trees.items()}
    assert "itcnet.modules.net.compute" in graph["itcnet.modules.net.command"]
    assert "itcnet.ui.session" not in graph["itcnet.modules.net.command"]
    TopologicalSorter(graph).prepare()  # a CycleError names the circle


def test_only_the_face_imports_by_a_string(trees):
    hiding = [name for name, tree in trees.items() if "importlib" in imported(tree, trees)]
    assert hiding == ["itcnet"]
    assert not [path for path in ROOT.rglob("*.py") if b"__import__" in path.read_bytes()]


def test_nothing_goes_through_the_face(trees):
    assert not [name for name, tree in trees.items() if "itcnet" in imported(tree, trees)]


@pytest.mark.slow
@pytest.mark.usefixtures("run")
def test_a_command_loads_no_dialogue():
    script = """
import sys
from itcnet.cli import main
from itcnet.modules import MODULES, module
assert main("indat P2.HAM M2.HAM G1.HAM".split()) == main("net adjust P2.HAM M2.HAM G1.HAM --free".split()) == 0
for name in MODULES.keys() - {"plan"}:  # its command is a dialogue
    module(name)
assert not {"itcnet.ui.session", "itcnet.ui.terminal.dialogue", "itcnet.modules.job"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.usefixtures("run")
def test_a_plain_adjustment_loads_few_modules():
    script = """
import sys
from itcnet.cli import main
assert main("net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1".split()) == 0
loaded = sorted(name for name in sys.modules if name.partition(".")[0] == "itcnet")
assert len(loaded) <= 110, loaded
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr
