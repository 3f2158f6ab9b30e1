"""A .gkf file is read as GNU Gama defines it. All files here are synthetic."""

import re
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.model.points import ADJUSTED, DATUM, FIXED
from tests.support import PUBLIC, needs_public

CASES = Path(__file__).parent / "cases" / "gkf"
pytestmark = pytest.mark.usefixtures("run")
CLEAN = """<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">
<network axes-xy="ne">
<description>A synthetic network</description>
<parameters sigma-apr="2"/>
<points-observations distance-stdev="2 3 1" direction-stdev="10">
<point id="A" x="10" y="20" z="5" fix="xyz"/>
<point id="B" x="10" y="420" z="6" fix="xy" adj="z"/>
<point id="C" x="310" y="20" z="7" adj="xyz"/>
<obs from="A" from_dh="1.5">
<direction to="B" val="100"/>
<direction to="C" val="0" stdev="7"/>
<distance to="C" val="300"/>
<s-distance to="B" val="400" to_dh="1.3"/>
</obs>
<height-differences>
<dh from="A" to="B" val="1" dist="0.4"/>
</height-differences>
<vectors>
<vec from="A" to="C" dx="300" dy="0" dz="2"/>
<cov-mat dim="3" band="1">25 3 25 4 36</cov-mat>
</vectors>
</points-observations>
</network>
</gama-local>"""


def read(text):
    Path("n.gkf").write_text(text)
    return itcnet.read_network("n.gkf")


def changed(old, new):
    assert old in CLEAN
    return read(CLEAN.replace(old, new, 1))


def said(holder, level="warning"):
    return " ".join(finding.text for finding in holder.findings if finding.level == level)


def test_a_clean_file_has_no_findings():
    assert read(CLEAN).findings == ()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("axes.gkf", r"axes_xy of <network> \(line 1\).*Did you mean axes-xy\?"),
        ("typo.gkf", r"stddev of <s-distance>.*Did you mean stdev\?.*from-dh of <z-angle>.*Did you mean from_dh\?"),
        ("ell.gkf", r"not used: latitude \(line 2\) and ellipsoid \(line 2\)"),
        ("old.gkf", r"line 4: the axes ne are left-handed.*mirrored"),
    ],
)
def test_what_could_make_the_result_wrong(run, name, words):
    findings = run("net adjust --json", CASES / name).json["findings"]
    assert re.search(words, " ".join(finding["text"] for finding in findings if finding["level"] == "warning"))


def test_the_remedy_for_an_old_file_works(run):
    read((CASES / "old.gkf").read_text().replace("right-handed", "left-handed"))
    result = run("net adjust n.gkf --json").json
    assert (result["points"][2]["x"], result["points"][2]["y"]) == pytest.approx((1230, 1150), abs=1e-3)
    assert [(finding["code"], finding["level"]) for finding in result["findings"]] == [("perfect_fit", "note")]


def test_mixed_handedness_in_a_current_file_is_a_note():
    network = changed('axes-xy="ne"', 'axes-xy="ne" angles="right-handed"')
    assert [(finding.code, finding.level) for finding in network.findings] == [("mixed_handedness", "note")]
    assert changed('axes-xy="ne"', 'axes-xy="en" angles="right-handed"').findings == ()


def test_a_later_point_wins():
    network = itcnet.read_network(CASES / "redecl.gkf")
    assert network.points.role[1].tolist() == [ADJUSTED, ADJUSTED, FIXED]
    assert "role of B" in said(network, "note")
    points = changed("<obs ", '<point id="A" z="9" adj="XY"/><point id="C" adj="xy" fix="xy"/><obs ').points
    assert points.xyz[0].tolist() == [20, 10, 9]
    assert points.role[[0, 2]].tolist() == [[DATUM, DATUM, FIXED], [FIXED, FIXED, ADJUSTED]]


def test_an_observed_coordinate_of_a_fixed_point():
    group = '<coordinates><point id="A" z="5.1"/><cov-mat dim="1" band="0">4</cov-mat></coordinates>'
    network = changed("<vectors>", group + "<vectors>")
    assert network.points.xyz[0, 2] == 5 and "other values for the fixed A" in said(network)
    assert changed("<vectors>", group + '<point id="A" z="5"/><vectors>').findings == ()


def test_each_block_has_its_own_defaults():
    second = '<points-observations distance-stdev="9"><obs><distance from="B" to="C" val="500"/></obs>'
    network = changed("</points-observations>", f"</points-observations><parameters/>{second}</points-observations>")
    assert network.observations.sigma[[2, -1]] == pytest.approx([0.0029, 0.009])


def test_a_refusal_names_the_missing_point(run):
    result = run("net adjust", CASES / "net.gkf")
    assert result.status == 1 and "there is no <point> for C" in " ".join(result.err.split())


def test_a_refusal_names_the_misspelt_attribute():
    many = '<distance to="C" val="300" stddev="2"/>\n' * 30
    with pytest.raises(itcnet.InputError, match="no usable σ") as caught:
        read(CLEAN.replace("distance-stdev", "angle-stdev").replace("</obs>", many + "</obs>"))
    assert "Did you mean stdev?" in said(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<distance ", "distance ", "text between the elements (line 12)"),
        ('val="300"', 'val="300,0"', "a number with a comma or with groups of digits (line 12)"),
        (' val="300"', "", "an observation without val"),
        ('val="300"', 'val="300" dist="1"', "attribute dist of <distance>"),
        ('val="300"', 'val="300" stdev="0"', "a σ of zero"),
        ('val="300"', 'val="300" to_dh="tall"', 'to_dh="tall"'),
        ("<direction ", '<direction from="A" ', "a <direction> with its own from"),
        ("</obs>", '<dh to="C" val="2" stdev="1"/></obs>', "<dh> inside <obs>"),
        ("</obs>", '</obs><distance to="B" val="400"/>', "<distance> inside <points-observations>"),
        ("</obs>", "</obs><height-differences/>", "an empty <height-differences>"),
        ("</obs>", '<cov-mat dim="4" band="0">1 1 1 1</cov-mat><distance to="B" val="4"/></obs>', "after the group's"),
        ('band="1">25 3 25 4 36', 'band="3">25 3 0 25 4 36', "a band that is not below dim"),
        (' y="20" z="7"', ' z="7"', "only one of x and y"),
        ('fix="xy" ', 'fix="yx" ', 'fix="yx"'),
        ('fix="xy" ', 'xy="fixed" ', "attribute xy of <point>"),
        ("2 3 1", "2 3 1 4", "so many numbers in distance-stdev"),
        ('sigma-apr="2"', 'sigma-apr="2" angular="degrees"', 'angular="degrees"'),
        ("gama/gama-local", "gama/other", "another namespace"),
        ("</network>", '</network><network axes-xy="en"/>', "a second <network>"),
        ("A synthetic", '<point id="Q"/>', "elements inside <description>"),
        ('dz="2"', 'dz="2" from_dh="1.5"', "Gama passes over them"),
    ],
)
def test_what_gama_would_refuse_gets_a_warning(old, new, words):
    assert words in said(changed(old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('sigma-apr="2"', 'sigma-apr="2" tol-abs="1e3" latitude="50"', "tol-abs (line 4) and latitude (line 4)"),
        ('val="300"', 'val="300" to_dh="1.3" extern="k"', "to_dh (line 12) and extern (line 12)"),
        ("<obs ", '<obs orientation="12" ', "orientation (line 9)"),
        ('dist="0.4"', 'stdev="3"', "sigma-apr (line 4)"),
        ("direction-stdev", 'angle-stdev="5" direction-stdev', "angle-stdev (line 5)"),
        (
            "</obs>",
            '<cov-mat dim="4" band="0">100 50 8 9</cov-mat></obs>',
            "a stdev that <cov-mat> overrides (line 11)",
        ),
    ],
)
def test_what_has_no_bearing_gets_a_note(old, new, words):
    network = changed(old, new)
    assert words in said(network, "note") and not said(network)


def test_every_number_counts():
    def state(text):
        try:
            network = read(text)
        except itcnet.InputError as error:
            return str(error)
        rows = network.observations
        columns = network.points.xyz, rows.value, rows.sigma, rows.hi, rows.ht, rows.length, rows.correlations
        return repr([column.tolist() for column in columns])

    numbers = list(re.finditer(r"\d+(\.\d+)?", CLEAN))
    assert len(numbers) == 33
    for number in numbers:
        assert state(CLEAN[: number.start()] + f"{float(number[0]) + 1:g}" + CLEAN[number.end() :]) != state(CLEAN)
    assert np.isfinite(read(CLEAN).observations.value).all()


@needs_public
def test_the_public_networks_are_warned_only_of_missing_points():
    networks = [itcnet.read_network(path) for path in (PUBLIC / "gama").glob("*/network.gkf")]
    warnings = [finding.code for network in networks for finding in network.findings if finding.is_warning]
    assert (len(networks), warnings) == (85, ["undeclared_points"] * 2)


def test_decimal_angles_stay_in_gon_whatever_the_unit_of_the_output():
    network = changed('sigma-apr="2"', 'sigma-apr="2" angular="360"')
    assert network.observations.value[0] == pytest.approx(np.pi / 2)
    assert any("Decimal angles are read in gon" in text for text in network.notes)


def test_the_spaces_in_an_id_collapse():
    network = read(CLEAN.replace('id="B"', 'id="B  1"').replace('to="B"', 'to=" B 1"'))
    assert network.points.ids == ("A", "B 1", "C")
