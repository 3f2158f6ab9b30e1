"""What is exported keeps the rules of Gama's schema, and reads back as the same network."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import itcnet
from tests.support import write_texts

NAMESPACE = "{http://www.gnu.org/software/gama/gama-local}"
SIGHT = "from stdev from_dh to_dh"
# For each element: its required attributes, its optional ones, and the pattern of its children.
RULES = {
    "gama-local": ("", "", "network "),
    "network": ("", "axes-xy angles", "((description|parameters|points-observations) )*"),
    "parameters": ("", "sigma-apr sigma-act", ""),
    "points-observations": ("", "", "((point|obs|coordinates|height-differences|vectors) )*"),
    "point": ("id", "x y z fix adj", ""),
    "obs": ("", "from", "((direction|distance|angle|s-distance|z-angle|azimuth) )*(cov-mat )?"),
    "direction": ("to val", "stdev from_dh to_dh", ""),
    **dict.fromkeys(("distance", "s-distance", "z-angle", "azimuth"), ("to val", SIGHT, "")),
    "angle": ("bs fs val", "from stdev from_dh bs_dh fs_dh", ""),
    "height-differences": ("", "", "(dh )+(cov-mat )?"),
    "dh": ("from to val", "stdev dist", ""),
    "coordinates": ("", "", "(point )+cov-mat "),
    "vectors": ("", "", "(vec )+cov-mat "),
    "vec": ("from to dx dy dz", "from_dh to_dh", ""),
    "cov-mat": ("dim band", "", ""),
}
NUMBERS = {"x", "y", "z", "dx", "dy", "dz", "val", "stdev", "from_dh", "to_dh", "dist"}

POINTS = (
    "POINT X Y Z FIX SX SY\nA 0 0 10 xyz - -\nB 400 0 20 - 1 2\nC 0 300 30 - - -\nD 400 300 15 - - -\nE 9 9 9 xy - -"
)
MEASURED = """DISTANCES
B C 500.002
BEARINGS
A B 100.001
A C 0.002
COVARIANCE 3
0.25 1 0
100 20
100
ANGLES
D B C 100.001
AZIMUTHS
C D 100
SLOPES
A D 500.03 hi=1.5 ht=1.2
ZENITHS
A D 99.4 hi=1.5 ht=1.2
LEVELLING
A B 10.001 km=0.5
VECTORS
A C 0.001 300.002 20.003
COVARIANCE 3
1 0.2 0.1
2 0.3
4
COORDINATES
A 0.003 0.002 10.001
"""
WEIGHTS = "BEARINGS 10 0.3\nDISTANCES 0.3 0.2\nLEVELLING 0 0.2\nVECTORS 1 0\nCOORDINATES 1 0"


def assert_valid(name):
    for element in ElementTree.parse(name).iter():
        assert element.tag.startswith(NAMESPACE)
        required, optional, children = RULES[element.tag.removeprefix(NAMESPACE)]
        assert set(required.split()) <= set(element.attrib) <= set(f"{required} {optional}".split()), element.attrib
        assert re.fullmatch(children, "".join(child.tag.removeprefix(NAMESPACE) + " " for child in element))
        assert ("x" in element.attrib) == ("y" in element.attrib)
        for key, value in element.attrib.items():
            if key in NUMBERS:
                assert re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", value)
            elif key in ("fix", "adj"):
                assert re.fullmatch("(xy|XY)[zZ]?|[zZ]", value)


def planned(text):
    return re.sub(r"(?m)^[A-D]( [A-D])*( [\d.]+)+", lambda row: re.sub(r"[\d.]+", "-", row[0]), text)


@pytest.mark.sampled
@pytest.mark.parametrize("axes", ["en", "ne", "sw"])
@pytest.mark.parametrize("mode", ["adjust", "design"])
def test_every_kind(run, axes, mode):
    observations = MEASURED if mode == "adjust" else planned(MEASURED)
    files = write_texts(".", POINTS, observations, WEIGHTS)
    if axes != "en":  # the same numbers turned or mirrored; the measurements need to fit only roughly
        files = write_texts(".", f"AXES {axes}\n{POINTS}", re.sub(r"(?s)^.*(?=LEVELLING)", "", observations), WEIGHTS)
        Path(files[1]).write_text(Path(files[1]).read_text() + "VECTORS\nA D 400 300 5\n")
    assert run("indat --gkf n.gkf", *files).status == 0
    assert_valid("n.gkf")
    again = itcnet.read_network("n.gkf")
    assert again.findings == ()
    assert again.points.role[4, :2].tolist() == itcnet.read_points(files[0]).role[4, :2].tolist()
    assert np.isnan(again.observations.value).sum() == np.isnan(itcnet.read_network(*files).observations.value).sum()
    before, after = (run(f"net {mode} --json", *source).json for source in (files, ["n.gkf"]))
    assert after["degrees_of_freedom"] == before["degrees_of_freedom"]
    for old, new in zip(before["points"], after["points"], strict=True):
        for key in ("id", "fixed", "x", "y", "z", "sx", "sy", "sz", "major"):
            assert new.get(key) == pytest.approx(old.get(key), abs=1e-6)


def test_a_planned_value_is_that_of_the_coordinates_until_it_is_changed(run):
    files = write_texts(".", "A 0 0\nB 300 400\nC 0 400", "DISTANCES\nA B\nANGLES\nC B A", WEIGHTS)
    run("indat --gkf n.gkf", *files)
    text = Path("n.gkf").read_text()
    assert '<distance to="B" val="500"' in text and '<angle bs="B" fs="A" val="100"' in text
    Path("n.gkf").write_text(text.replace('to="B" val="500"', 'to="B" val="500.01"'))
    assert itcnet.read_network("n.gkf").observations.value == pytest.approx([500.01, np.nan], nan_ok=True)


def test_a_covariance_between_groups_is_refused(run):
    files = write_texts(".", POINTS, "DISTANCES\nA B 400\nLEVELLING\nA B 10\nCOVARIANCE 2\n1 0.5\n1", WEIGHTS)
    assert "cannot hold a covariance between sights, levelling" in run("indat --gkf n.gkf", *files).err
