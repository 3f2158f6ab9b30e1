"""An option that only shapes another program's listing cannot make a result wrong, and so is no warning."""

import pytest

import itcnet

GKF = """<gama-local xmlns="http://www.gnu.org/software/gama/gama-local"><network><parameters {}/>
<points-observations><point id="A" z="1" fix="z"/><point id="B" adj="z"/>
<height-differences><dh from="A" to="B" val="1" stdev="1"/></height-differences>
</points-observations></network></gama-local>"""


@pytest.mark.parametrize("option", ['language="de"', 'cov-band="all"', 'conf-pr="95"', 'sigma-act="prior"'])
def test_a_bad_value_for_gamas_listing_is_a_note(tmp_path, option):
    path = tmp_path / "line.gkf"
    path.write_text(GKF.format(option))
    findings = itcnet.read_network(path).findings
    assert [finding.level for finding in findings if option in finding.statement] == ["note"]
    assert not any(finding.is_warning for finding in findings)
