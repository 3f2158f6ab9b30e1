"""A result is finished when it is returned: its verdict, its findings and its matrices are there for a program."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from tests.support import hamburg, random_survey, write_texts

TRAVERSE = (
    "POINT X Y FIX\nQ 0 -100 xy\nA 0 0 xy\nB\nC\nD 200 100 xy\nT 300 100 xy\n",
    "ANGLES\nA Q B 300.001\nB A C 99.999\nC B D 300.001\nD C T 200.001\nDISTANCES\nA B 100.008\nB C 100\nC D 100.007\n",
    "ANGLES 10 0\nDISTANCES 1 0\n",
)
LEVELS = ("POINT Z FIX\nA 10 z\nB\nC\n", "LEVELLING\nA B 1.001\nB C 2.002\nA C 3.000\n", "LEVELLING 0.2 0\n")


def read(folder, points, observations, weights):
    return itcnet.read_network(*write_texts(folder, points, observations, weights))


def judged(verdict):
    return {reason.code: reason.status for reason in verdict.reasons}


def test_a_traverse_out_of_tolerance_fails_although_the_global_test_passes(tmp_path):
    points, observations, weights = TRAVERSE  # it misses by 15 mm in 300 m, which is 1 : 20,000
    loose = itcnet.adjust(read(tmp_path, points, observations, weights + "TOLERANCE TRAVERSE 1:10000\n"))
    tight = itcnet.adjust(read(tmp_path, points, observations, weights + "TOLERANCE TRAVERSE 1:100000\n"))
    assert loose.accepted and tight.accepted
    assert (loose.verdict.status, tight.verdict.status) == ("pass", "fail")
    assert judged(tight.verdict) == {"global_test": "pass", "w_test": "pass", "closure_tolerance": "fail"}
    verdict = itcnet.to_json(tight)["verdict"]
    assert verdict["status"] == "fail"
    assert [(each["code"], each["text"]) for each in verdict["reasons"]] == [
        (reason.code, reason.text) for reason in tight.verdict.reasons
    ]


def test_the_report_adds_no_finding(tmp_path):
    points, observations, weights = TRAVERSE
    result = itcnet.adjust(read(tmp_path, points, observations, weights + "TOLERANCE LEVELLING 4 mm*sqrt(km)\n"))
    codes = [finding.code for finding in result.findings]
    assert "tolerance_unused" in codes and result.verdict.status == "pass"
    assert [finding["code"] for finding in itcnet.to_json(result)["findings"]] == codes


def test_a_traverse_that_a_wrong_id_has_broken_does_not_pass_its_tolerance(tmp_path):
    points, observations, weights = TRAVERSE
    broken = observations.replace("B A C", "B A X").replace("B C 100", "B X 100")
    result = itcnet.adjust(read(tmp_path, points + "X\n", broken, weights + "TOLERANCE TRAVERSE 1:10000\n"))
    assert [finding.level for finding in result.findings if finding.code == "tolerance_unused"] == ["warning"]
    assert result.accepted and result.verdict.status == "check"


def test_what_nothing_tests_or_a_warning_doubts_does_not_pass(tmp_path):
    network = read(tmp_path, *LEVELS)
    assert itcnet.adjust(network).verdict.status == "pass"
    assert judged(itcnet.adjust(network.without_rows([2])).verdict)["no_redundancy"] == "check"
    doubted = replace(network, findings=(itcnet.Finding("doubt", "warning", "The unit may be feet."),))
    assert itcnet.adjust(doubted).verdict.status == "check"


def test_a_gross_error_fails_until_it_is_removed(tmp_path):
    network = random_survey(1, 8).measured(2).network(tmp_path)
    network.observations.value[-1] += 0.5
    assert judged(itcnet.adjust(network, free=True).verdict)["causes"] == "fail"
    assert itcnet.adjust(network, free=True, snoop=True).verdict.status == "pass"


def test_the_matrices_of_a_levelling_loop(tmp_path):
    result = itcnet.adjust(read(tmp_path, *LEVELS))
    weight = 1 / 0.002**2
    assert result.unknowns == ["z B", "z C"]
    assert result.design_matrix.toarray().tolist() == [[1, 0], [-1, 1], [0, 1]]
    assert result.weight_matrix.toarray() == pytest.approx(weight * np.eye(3))
    assert result.normal_matrix.toarray() == pytest.approx(weight * np.array([[2, -1], [-1, 2]]))
    assert result.residuals == pytest.approx([-0.001, -0.001, 0.001])
    assert result.reduced_observations == pytest.approx([0.001, 0.001, -0.001])


def test_the_normal_matrix_inverts_to_the_covariance_of_the_named_unknowns():
    result = itcnet.adjust(hamburg(2, measured=True), base=["1", "9"], scales=1)
    a, w, names = result.design_matrix, result.weight_matrix, result.unknowns
    assert a.shape[0] - a.shape[1] == 12  # the degrees of freedom of the paper
    assert {"x 2", "orientation 1", "scale all distances"} <= set(names) and "x 1" not in names
    covariance = np.linalg.inv(result.normal_matrix.toarray())
    assert covariance @ (a.T @ (w @ result.reduced_observations)) == pytest.approx(0, abs=1e-6)
    sigma = dict(zip(names, np.sqrt(np.diag(covariance))))
    assert [sigma["x 13"], sigma["y 13"]] == pytest.approx(result.matrix.sigma[result.matrix.points.find("13"), :2])


def test_a_free_design_has_a_singular_normal_matrix_and_no_residuals(tmp_path):
    plan = itcnet.design(read(tmp_path, *LEVELS), free=True)
    assert plan.unknowns == ["z A", "z B", "z C"]
    assert np.linalg.matrix_rank(plan.normal_matrix.toarray()) == 2
    assert plan.residuals is None and plan.reduced_observations is None
