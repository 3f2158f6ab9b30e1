"""Affine and second-degree deformations, planted in synthetic control."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import itcnet
from itcnet.modules.connect.report import connect_report
from tests.modules.connect.test_epochs import independent, warnings

RNG = np.random.default_rng(2)
XYZ = RNG.uniform(-1, 1, (30, 3)) * [1000, 1000, 200]
NOISE = RNG.normal(size=XYZ.shape)
E, N, U = (XYZ - XYZ.mean(axis=0)).T
O = np.zeros(len(XYZ))  # noqa: E741
SQUARES = (E * E, E * N, N * N)
PLANTED = [
    ("affine", [(E, -N, O), (N, E, O)], [0, 4e-5], "from south-west to north-east"),
    ("affine", [(O, O, U)], [-3e-4], "ppm smaller"),
    ("second_degree", [(t, O, O) for t in SQUARES] + [(O, t, O) for t in SQUARES], [0, 9e-8, 0, 8e-8, 0, 0], "plan"),
    ("second_degree", [(O, O, t) for t in SQUARES], [9e-8, 0, 7e-8], "bent in height"),
]


def columns(terms):
    return np.column_stack([np.column_stack(term).ravel() for term in terms])


def deformed(terms, amounts):
    return NOISE + (columns(terms) @ amounts).reshape(-1, 3) / 0.01


@pytest.mark.sampled
@pytest.mark.parametrize("snoop", [False, True])
@pytest.mark.parametrize(("name", "terms", "amounts", "words"), PLANTED)
def test_it_is_named_and_left(name, terms, amounts, words, snoop):
    errors = deformed(terms, amounts)
    result = itcnet.connect(*independent(XYZ, errors), snoop=snoop)
    [cause] = result.causes_left
    assert (cause.cause, words in cause.text, any(test.removed for test in result.control)) == (name, True, False)
    estimate = np.linalg.lstsq(columns(terms), 0.01 * errors.ravel())[0]
    test = np.sum((columns(terms) @ estimate / 0.01) ** 2)
    assert cause.estimate == pytest.approx(estimate, rel=1e-6, abs=0)
    assert np.log(cause.p_value) == pytest.approx(stats.chi2.logsf(test, len(terms)))


@pytest.mark.parametrize("options", [{}, {"snoop": True}, {"epochs": True}])
def test_under_a_test_that_passes_it_is_a_warning(options):
    errors = deformed(PLANTED[0][1], [0, 1.4e-5]) - 0.2 * NOISE
    result = itcnet.connect(*independent(XYZ, errors), **options)
    report = connect_report(result)
    assert (result.accepted, "affine" in warnings(result), report.status) == (True, True, "check")
    assert "affine deformation" in report.verdict.text


def test_it_hides_no_displaced_point():
    errors = deformed(*PLANTED[3][1:3])
    errors[4, 0] += 8
    result = itcnet.connect(*independent(XYZ, errors), snoop=True)
    assert [test.id for test in result.control if test.removed] == ["P4"]
    assert [cause.cause for cause in result.causes_left] == ["second_degree"]


@pytest.mark.slow
def test_clean_control_and_two_displaced_points_are_no_deformation():
    rng = np.random.default_rng(7)
    g, given = independent(XYZ[:10], NOISE[:10])
    for run in range(20):
        errors = rng.normal(size=(10, 3))
        errors[: 2 * (run % 2)] *= 15
        result = itcnet.connect(g, replace(given, xyz=XYZ[:10] + 0.01 * errors))
        assert not {cause.cause for cause in result.causes} & {"affine", "second_degree"}
