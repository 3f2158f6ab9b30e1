"""Snooping takes no more than is wrong, and says what it leaves in doubt. The networks are synthetic."""

import numpy as np
import pytest

import itcnet
from itcnet.core.quality.snooping.choice import removals
from itcnet.core.quality.snooping.search import search_from
from itcnet.core.quality.snooping.state import SnoopingState
from itcnet.modules.net.report import net_report
from tests.benchmarks import causes as trial
from tests.benchmarks import faults
from tests.benchmarks.layouts import LAYOUTS
from tests.core.quality.causes.test_causes import case
from tests.support import random_survey, write_texts


@pytest.mark.sampled
@pytest.mark.parametrize(("sort", "shape"), [("3D", "grid"), ("3D", "traverse"), ("GNSS", "grid"), ("GNSS", "star")])
def test_two_errors_in_one_sight_cost_no_third_observation(tmp_path, sort, shape):
    rng = np.random.default_rng(0)
    job = LAYOUTS[sort][shape](rng)
    planter = faults.Planter(job, rng)
    sights = (planter.sight_of(row) for row in range(len(job.a)))
    rows = np.flatnonzero(next(sight for sight in sights if planter.is_checked(sight)))[-2:]
    errors = np.zeros(len(job.a))
    errors[rows] = [40, -90] * np.sqrt(job.covariance.diagonal()[rows])
    result = itcnet.adjust(faults.measured(job, [faults.Fault("", errors=errors)], rng, tmp_path), snoop=True)
    assert sorted(result.removed.error) == pytest.approx(sorted(errors[rows]), rel=0.15)
    assert [cause.cause for cause in result.causes] == ["observation"] * 2


def test_a_wrong_point_and_a_wrong_scale_among_three_control_points_do_not_pass_silently(tmp_path):
    _, (wrong, _), network = trial.planted("plane", "radial", ["control_point", "scale"], 2, tmp_path)
    result = itcnet.adjust(network, snoop=True)
    (finding,) = (finding for finding in result.findings if finding.is_warning)
    assert (result.accepted, finding.code) == (True, "control_unchecked")
    assert f"P{wrong.points[0]}" in finding.points


@pytest.mark.slow
def test_a_third_control_point_that_is_far_off_is_in_doubt_too(run):
    (finding,) = case(run, "wrong-control", "--base P0 P1 P2 --snoop --json").json["findings"]
    assert (finding["code"], finding["level"]) == ("control_unchecked", "warning")


@pytest.mark.slow
def test_three_control_points_that_are_left_check_each_other(tmp_path):
    survey = random_survey(3, 16).measured(3)
    survey.xyz[3, 1] += 0.08
    result = itcnet.adjust(survey.network(tmp_path), base=["P0", "P3", "P12", "P15"], snoop=True)
    assert ([cause.points for cause in result.causes], result.findings) == ([("P3",)], ())


def levelled_loop(folder, w):
    """Nine sections of σ = 1 cm. The misclosure has a σ of 3 cm, so all have this test value."""
    lines = [f"P{k} P{(k + 1) % 9} {0.03 * w * (k == 0):.4f}" for k in range(9)]
    points = "\n".join(["POINT Z", "P0 0", *(f"P{k}" for k in range(1, 9))])
    files = write_texts(folder, points, "\n".join(["LEVELLING", *lines]), "LEVELLING 1 0")
    return itcnet.adjust(itcnet.read_network(*files), base=["P0"])


def test_what_fits_within_the_sigma_of_its_prediction_is_taken_back(tmp_path):
    """The section is 6 σ from what the others give for it, but that is known to 2.8 σ only."""
    result = levelled_loop(tmp_path, 2.0)
    (step,) = removals(result.solution, result.reliability, result.levels, limit=1.0)
    state = SnoopingState(result.engine, result.network).after([step])
    assert search_from(state, state.solve(None), result.levels).state.steps == ()


def test_a_rejection_among_few_observations_is_not_called_chance(tmp_path):
    survey = random_survey(1, 5, ("dh",))
    clean = itcnet.adjust(survey.network(tmp_path), free=True)
    error = 3.33 * survey.sigma[0] / np.sqrt(clean.reliability.redundancy[0])
    result = itcnet.adjust(survey.spoiled(0, error).network(tmp_path), free=True)
    report = net_report(result)
    assert (result.accepted, result.rejected.sum(), result.causes, report.status) == (True, 1, (), "check")
    assert "chance explains" not in report.verdict.text
    assert f"Check {result.network.describe(0)}." in report.verdict.text
