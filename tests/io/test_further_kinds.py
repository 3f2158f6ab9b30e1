"""A further row of KINDS is read, checked, written and exported like the kind that measures the same."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

POINTS = "AXES ne\nPOINT X Y Z FIX\nA 0 0 0 xyz\nB 0 100 1 xyz\nC 80 50 2 -\n"
SECTIONS = {
    "BEARINGS": "A B 0\nA C 335.56\nA B 200.001\nA C 135.561",
    "DISTANCES": "From To Dist\nA C 94.34",
    "ANGLES": "C B A 71.12",
    "AZIMUTHS": "A C N32-00-19E",
    "LEVELLING": "From To dH Length(km)\nA C 2.001 200",
    "SLOPES": "B C 94.345 hi=1.5 ht=1.5",
    "ZENITHS": "B C 99.325\nB C 300.676",
    "VECTORS": "A C 80 50 2",
    "COORDINATES": "C 80 50 2",
}
# The readers take their words from KINDS when they are imported, so the twins need a process of their own.
SCRIPT = """
import sys
from dataclasses import replace
from itcnet.core.model import kinds

for section, rows in list(kinds.SECTIONS.items()):
    twins = kinds.SECTIONS["T" + section] = [replace(k, name="t" + k.name, section="T" + section) for k in rows]
    kinds.CODE |= {kind.name: code for code, kind in enumerate(twins, len(kinds.KINDS))}
    kinds.KINDS += twins

import itcnet
from itcnet.io.formats.gkf.writer import format_gkf

written = [name + sys.argv[1] + ".out" for name in "pow"]
network = itcnet.read_network("p", "o", "w")
itcnet.write_network(network, *written)
again = itcnet.read_network(*written).observations
assert {kind.section[0] == "T" for kind, _ in again.by_kind()} == {sys.argv[1] == "T"}
print([found.code for found in network.findings], again.value.tolist(), *format_gkf(network))
"""


def outcome(folder: Path, prefix: str) -> str:
    (folder / "p").write_text(POINTS)
    (folder / "o").write_text("".join(f"{prefix}{name}\n{lines}\n" for name, lines in SECTIONS.items()))
    (folder / "w").write_text("".join(f"{prefix}{name} 2\n" for name in SECTIONS))
    return subprocess.check_output([sys.executable, "-c", SCRIPT, prefix], cwd=folder, text=True)


@pytest.mark.slow
def test_twins_are_read_checked_written_and_exported_alike(tmp_path):
    usual = outcome(tmp_path, "")
    assert re.match(r"\['second_face', 'implausible_value'\]", usual)
    assert outcome(tmp_path, "T") == usual
