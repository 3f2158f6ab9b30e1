"""A failing closure is an echo of a cause only if it holds that cause's observations or control."""

import itcnet
from itcnet.core.quality.closures.echoes import echoes
from tests.support import write_texts

POINTS = "A 0 0 0\nB\nC\nD\nE\nF\nG"
BRACED = "LEVELLING\nA B {}\nB C 1\nC A -2\nA D 3\nB D 2\nC D 1\nA E 1\nE F {}\nF A -2\nA G 3\nE G 2\nF G 1"


def test_each_cause_has_its_own_echoes(tmp_path):
    files = write_texts(tmp_path, POINTS, BRACED.format(1.1, 1.2), "LEVELLING 0.1")
    result = itcnet.adjust(itcnet.read_network(*files), base=["A"], snoop=True)
    closures = result.closures
    assert sorted(cause.points for cause in result.causes) == [("A", "B"), ("E", "F")]
    for cause in result.causes:
        holds_it = [set(cause.points) <= set(route) for route in closures.all_points()]
        assert any(holds_it)
        assert echoes(closures, [cause]).tolist() == holds_it
    assert (echoes(closures, result.causes) == closures.is_faulty).all()
    assert not echoes(closures, []).any()


def test_a_control_point_explains_its_lines_and_not_a_loop_through_it(tmp_path):
    observations = "LEVELLING\nA B 0\nA C 0\nA P 1\nB P 1\nC P 1\nD P 1\nA E 1\nE F 1\nF A -2.1"
    files = write_texts(tmp_path, "A 0 0 0.3\nB 1 0 0\nC 2 0 0\nD 3 0 0\nP\nE\nF", observations, "LEVELLING 0.1")
    result = itcnet.adjust(itcnet.read_network(*files), base=list("ABCD"), snoop=True)
    closures = result.closures
    control = [cause for cause in result.causes if cause.cause == "control_point"]
    assert closures.is_faulty[closures.form == "loop"].any()
    assert set(closures.form[echoes(closures, control)]) == {"line"}
