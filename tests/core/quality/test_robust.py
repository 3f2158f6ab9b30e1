"""The robust adjustment, on synthetic networks whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.results import report_of
from tests.benchmarks import faults
from tests.support import random_survey


def with_errors(folder, sort, seed, largest):
    """12 % of the observations are off by 10 to `largest` σ."""
    rng = np.random.default_rng(seed)
    job = faults.job(rng, sort)
    rows = rng.choice(len(job.a), round(0.12 * len(job.a)), replace=False)
    errors = np.zeros(len(job.a))
    errors[rows] = rng.choice([-1, 1], len(rows)) * 10 ** rng.uniform(1, np.log10(largest), len(rows))
    fault = faults.Fault("observation", errors=errors * np.sqrt(job.covariance.diagonal()))
    return job, rows, faults.measured(job, [fault], rng, folder)


def sigmas_off(result, job):
    sigma = result.solution.deviations("point")[:, job.axes]
    return (np.abs(result.points.xyz - job.xyz)[:, job.axes][sigma > 0] / sigma[sigma > 0]).max()


@pytest.mark.sampled
@pytest.mark.parametrize(("sort", "largest"), [("plane", 100), ("plane", 30_000), ("levelling", 100), ("GNSS", 100)])
def test_many_gross_errors_leave_the_points_near_the_truth(tmp_path, sort, largest):
    job, rows, network = with_errors(tmp_path, sort, 5, largest)
    result = itcnet.adjust(network, robust=True)
    assert sigmas_off(result, job) < 4
    assert sorted(result.reweighted.rows[result.reweighted.weight < 0.1]) == sorted(rows)
    assert result.reweighted.unweighted_factor > 50
    assert "lost weight, and the tests and all σ are those after reweighting" in report_of(result).verdict.text


def test_much_lost_weight_is_a_warning(tmp_path):
    result = itcnet.adjust(with_errors(tmp_path, "levelling", 1, 100)[2], robust=True)
    assert "much_reweighted" in [finding.code for finding in result.findings if finding.is_warning]


def test_a_clean_network_keeps_its_result(tmp_path):
    network = random_survey(1).measured(1).network(tmp_path)
    result = itcnet.adjust(network, free=True, robust=True)
    assert not len(result.reweighted.rows)
    assert not any(finding.is_warning for finding in result.findings)
    assert np.array_equal(result.points.xyz, itcnet.adjust(network, free=True).points.xyz, equal_nan=True)


@pytest.mark.sampled
@pytest.mark.parametrize(("fault", "cause"), [("control_point",) * 2, ("scale",) * 2, ("sigmas_too_small", "weights")])
def test_other_causes_stay_named(tmp_path, fault, cause):
    rng = np.random.default_rng(1)
    job = replace(faults.job(rng, "plane"), control_sigma=0)
    network = faults.measured(job, [getattr(faults.Planter(job, rng), fault)()], rng, tmp_path)
    result = itcnet.adjust(network, robust=True)
    assert result.causes_left[0].cause == cause
    assert result.causes_left[0].text in report_of(result).verdict.text


@pytest.mark.slow
def test_a_control_point_that_bends_the_network_stays_named(tmp_path):
    network = random_survey(4, 16).measured(4).network(tmp_path)
    network.points.xyz[5, 0] += 40
    result = itcnet.adjust(network, base=["P0", "P3", "P5", "P12", "P15"], robust=True)
    assert (result.causes_left[0].cause, result.causes_left[0].points) == ("control_point", ("P5",))


def test_a_reversed_bearing_among_computed_start_values(tmp_path):
    survey = random_survey(3, 9)
    spoiled = replace(survey.measured(3).spoiled(2, np.pi), blank=set(range(2, 9)))
    result = itcnet.adjust(spoiled.network(tmp_path), base=["P0", "P1"], robust=True)
    assert result.reweighted.rows.tolist() == [2]
    assert np.abs(result.points.xyz - survey.xyz)[:, :2].max() < 0.05


def test_an_error_that_cannot_be_placed_is_in_doubt(tmp_path):
    survey = random_survey(1, 9, ("dh",))
    rows = [*survey.rows, ("dh", (0, 9)), ("dh", (9, 8))]
    survey = replace(survey, xyz=np.vstack([survey.xyz, [50, 50, 1]]), rows=rows, values=None).measured(1)
    result = itcnet.adjust(survey.spoiled(-1, 0.2).network(tmp_path), base=["P0"], robust=True)
    (row,), (others,) = result.reweighted.rows, result.reweighted.alternatives
    assert {result.network.describe(row), *others} == {"height difference P0->P9", "height difference P9->P8"}
    assert "cause_in_doubt" in [finding.code for finding in result.findings if finding.is_warning]


@pytest.mark.slow
def test_the_command_lists_what_lost_weight(run):
    survey = random_survey(2).measured(2)
    survey.spoiled(len(survey.rows) - 5, 0.3).write(".")
    command = "net adjust P.HAM O.HAM W.HAM --free --robust"
    (lost,) = run(command, "--json").json["reweighted"]
    assert (lost["kind"], lost["station"], lost["target"]) == ("distance", *(f"P{k}" for k in survey.rows[-5][1]))
    assert lost["estimated_error"] == pytest.approx(0.3, abs=0.02)
    assert lost["weight"] == pytest.approx((0.005 / 0.3) ** 2, rel=0.15)
    out = run(command).out
    assert "OBSERVATIONS THAT LOST WEIGHT" in out
    assert "These lost weight" in out
    assert run(command, "--snoop").status == 2
