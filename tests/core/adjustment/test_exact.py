"""`sigma=exact` is a true constraint. The reference solves the bordered normal equations, densely."""

import numpy as np
import pytest

import itcnet
from tests.support import GON, Survey, assert_close, full_covariance, random_survey, true_value, write_texts


def with_exact(folder, survey, exact):
    points, observations, weights = survey.texts()
    lines = observations.split("\n")
    data = [k for k, line in enumerate(lines) if " " in line]
    for row in exact:
        lines[data[row]] += " sigma=exact"
    return itcnet.read_network(*write_texts(folder, points, "\n".join(lines), weights))


def bordered(survey, exact, fixed):
    """Coordinates, their covariance, vᵀWv and the redundancies, by Lagrange's multipliers."""
    free = [3 * k + axis for k in range(len(survey.xyz)) if k not in fixed for axis in (0, 1)]
    loose = np.delete(np.arange(len(survey.rows)), exact)

    def residuals(flat):
        v = np.array([true_value(kind, ends, flat.reshape(-1, 3)) for kind, ends in survey.rows]) - survey.values
        return np.where([kind != "distance" for kind, _ in survey.rows], (v + np.pi) % (2 * np.pi) - np.pi, v)

    flat = survey.xyz.ravel().copy()
    for _ in range(6):
        a = np.column_stack(
            [(residuals(flat + h) - residuals(flat - h)) / 2e-3 for h in 1e-3 * np.eye(len(flat))[free]]
        )
        a, v = a / survey.sigma[:, None], residuals(flat) / survey.sigma
        inverse = np.linalg.inv(
            np.block([[a[loose].T @ a[loose], a[exact].T], [a[exact], np.zeros((len(exact),) * 2)]])
        )
        flat[free] -= (inverse @ np.r_[a[loose].T @ v[loose], v[exact]])[: len(free)]
    covariance = np.zeros((len(flat),) * 2)
    q = covariance[np.ix_(free, free)] = inverse[: len(free), : len(free)]
    return flat.reshape(-1, 3), covariance, v[loose] @ v[loose], 1 - np.einsum("ij,jk,ik->i", a[loose], q, a[loose])


@pytest.fixture
def survey():
    plain = random_survey(2, 9, ("angle", "distance"))
    return Survey(plain.xyz, [*plain.rows, ("azimuth", (0, 4))]).measured(1)


@pytest.mark.sampled
@pytest.mark.parametrize(("fixed", "exact"), [([0], [-1]), ([0, 8], [-1]), ([0, 8], [3, -3, -1])])
def test_against_lagrange(tmp_path, survey, fixed, exact):
    survey = survey.spoiled(-1, 0.004 * GON)
    result = itcnet.adjust(with_exact(tmp_path, survey, exact), base=[f"P{k}" for k in fixed])
    xyz, covariance, vtpv, redundancy = bordered(survey, exact, fixed)
    assert result.points.xyz[:, :2] == pytest.approx(xyz[:, :2], abs=1e-6)
    assert_close(full_covariance(result.matrix, 9), covariance, 1e-5)
    assert result.solution.vtpv == pytest.approx(vtpv, rel=1e-6)
    assert np.delete(result.reliability.redundancy, exact) == pytest.approx(redundancy, abs=1e-5)
    assert result.reliability.redundancy.sum() == pytest.approx(result.degrees_of_freedom)
    assert result.solution.corrections[exact] == pytest.approx(0, abs=1e-10)
    record = itcnet.to_json(result)["observations"][-1]
    assert (record["sigma"], record["w"], record["rejected"]) == (0, None, False)


def test_a_constraint_that_is_settled_already(tmp_path, survey):
    with pytest.raises(itcnet.InputError, match="azimuth P0->P4 cannot be exact"):
        itcnet.adjust(with_exact(tmp_path, survey, [-1]), base=["P0", "P4"])


@pytest.mark.slow
def test_along_the_chain(run, tmp_path, survey):
    with_exact(tmp_path, survey, [-1])
    assert run("indat P.HAM O.HAM W.HAM --points p --observations o --weights w").err == ""
    assert "sigma=exact" in (tmp_path / "o").read_text()
    assert "EXACT" in run("net adjust p o w --base P0 --g-matrix G").out
    line = survey.xyz[4] - survey.xyz[0]
    across = np.array([line[1], -line[0], 0]) / np.linalg.norm(line)
    assert across @ itcnet.read_matrix("G").point_blocks[4] @ across == pytest.approx(0, abs=1e-12)
    assert "Not checked at all" not in run("net design p o w --base P0").out
    assert run("simulate p o w --base P0 --runs 2000 --json").json["agrees"]
    flags = "--base P0 --c1 0.3 --max-lambda-bar 9 --max-boundary 4 --max-sight 2000 --output new --json"
    assert run(f"improve p o w {flags}").json["meets_targets"]
    assert "exact observations" in run("indat p o w --gkf x.gkf").err
