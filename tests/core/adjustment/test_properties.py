"""What must hold for any network."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.model.observations import correlations
from tests.support import assert_close, dense_adjustment, full_covariance, random_survey

MIXES = {
    "plane": (("bearing", "distance"), 0, 3),
    "triangulation": (("bearing",), 0, 4),
    "trilateration": (("distance",), 0, 3),
    "angles": (("angle", "distance", "azimuth"), 0, 2),
    "levelling": (("dh",), 30, 1),
    "tacheometry": (("bearing", "slope", "zenith"), 80, 4),
    "plane and heights": (("bearing", "distance", "dh"), 30, 4),
}
SEEDS = range(4)


def assert_equals_dense(result, dense):
    count, quality = len(dense.xyz), result.reliability
    checked = dense.redundancy > 1e-4
    assert result.degrees_of_freedom == dense.freedom == pytest.approx(quality.redundancy.sum())
    assert result.solution.vtpv == pytest.approx(dense.vtpv, rel=1e-6)
    assert result.points.xyz == pytest.approx(dense.xyz, abs=2e-6)
    assert_close(full_covariance(result.matrix, count), dense.covariance, 1e-5)
    assert quality.redundancy == pytest.approx(dense.redundancy, abs=1e-5)
    for found, expected in (
        (result.w, dense.w),
        (quality.boundary, dense.boundary),
        (quality.sqrt_lambda_bar, dense.sqrt_lambda_bar),
    ):
        assert found[checked] == pytest.approx(expected[checked], rel=1e-3, abs=1e-4)
    effects = result.with_effects(0).effects
    rows = checked[effects.observation]
    assert_close(
        effects.shift[rows], dense.effects.reshape(count, 3, -1)[effects.point, :, effects.observation][rows], 1e-3
    )


@pytest.mark.sampled
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("mix", MIXES)
def test_sparse_equals_dense(tmp_path, mix, free):
    kinds, relief, defect = MIXES[mix]
    survey = random_survey(1, 12, kinds, relief=relief).measured(2)
    result = itcnet.adjust(survey.network(tmp_path), free=free, base=() if free else ("P0", "P7", "P10"))
    assert len(result.matrix.datum.defect) == defect
    assert_equals_dense(result, dense_adjustment(survey, () if free else (0, 7, 10)))


@pytest.mark.slow
def test_sparse_equals_dense_over_several_fronts_with_a_scale_factor(tmp_path):
    survey = random_survey(3, 45, neighbours=3).measured(4)
    result = itcnet.adjust(survey.network(tmp_path), base=("P0", "P40"), scales=1)
    assert len(result.solution.inverse.factor.layout.fronts) > 2
    assert_equals_dense(result, dense_adjustment(survey, (0, 40), scale=True))


def test_correlated_observations_equal_dense(tmp_path):
    survey = random_survey(5, 9).measured(6)
    network, rows = survey.network(tmp_path), np.array([0, 1, 2, 9, len(survey.rows) - 1])
    correlation = np.eye(len(survey.rows))
    correlation[np.ix_(rows, rows)] = np.corrcoef(np.random.default_rng(7).normal(size=(5, 12)))
    i, j = np.nonzero(np.triu(correlation, 1))
    network = replace(
        network, observations=replace(network.observations, correlations=correlations(i, j, correlation[i, j]))
    )
    assert_equals_dense(
        itcnet.adjust(network, base=("P0", "P8")), dense_adjustment(survey, (0, 8), correlation=correlation)
    )


@pytest.mark.sampled
@pytest.mark.parametrize("seed", SEEDS)
def test_stransf_equals_net_in_the_new_base(tmp_path, seed):
    network = random_survey(seed, 40).network(tmp_path)
    datums = [{"base": ("P0", "P30")}, {"base": ("P5", "P6")}, {"free": True}, {"free": ("P1", "P9", "P33")}]
    matrices = [itcnet.design(network, scales=1, **datum).matrix for datum in datums]
    for start in matrices:
        for datum, expected in zip(datums, matrices):
            assert_close(itcnet.stransf(start, **datum).matrix.dense(), expected.dense(), 1e-8)


@pytest.mark.sampled
@pytest.mark.parametrize("scales", [0, 1])
@pytest.mark.parametrize("seed", SEEDS)
def test_eigenvalues_do_not_depend_on_the_base(tmp_path, seed, scales):
    g = itcnet.design(random_survey(seed, 15).network(tmp_path), free=True, scales=scales).matrix
    h = itcnet.recon(g, 0.3, 1.5).h
    expected = itcnet.eig(g, h).eigenvalues
    assert len(expected) == 27 - scales
    for datum in ({"base": ("P2", "P11")}, {"free": ("P0", "P4", "P5")}):
        moved = itcnet.stransf(g, **datum).matrix
        assert itcnet.eig(moved, itcnet.stransf(h, **datum).matrix).eigenvalues == pytest.approx(expected, rel=1e-7)
        assert itcnet.eig(moved, itcnet.recon(moved, 0.3, 1.5).h).eigenvalues == pytest.approx(expected, rel=1e-7)


@pytest.mark.sampled
@pytest.mark.parametrize("datum", [{"base": ("P0", "P30")}, {"free": True}])
@pytest.mark.parametrize("seed", SEEDS)
def test_point_order_and_a_large_offset_change_nothing(tmp_path, seed, datum):
    survey, offset = random_survey(seed, 50).measured(seed), np.array([5e6, 5e6, 0])
    plain = itcnet.adjust(survey.network(tmp_path), scales=1, **datum)
    order = np.random.default_rng(seed).permutation(50).tolist()
    other = itcnet.adjust(replace(survey, xyz=survey.xyz + offset).network(tmp_path, order), scales=1, **datum)
    assert other.points.xyz - offset == pytest.approx(plain.points.xyz[order], abs=1e-7)
    assert other.w == pytest.approx(plain.w, abs=1e-5)
    assert_close(full_covariance(other.matrix, 50), full_covariance(plain.matrix, 50), 1e-8)
    assert other.matrix.origin.fingerprint == plain.matrix.origin.fingerprint
    values = [itcnet.eig(result.matrix, itcnet.recon(result.matrix, 0, 1).h).eigenvalues for result in (plain, other)]
    assert values[1] == pytest.approx(values[0], rel=1e-6)


def test_a_scale_factor_for_each_instrument(tmp_path):
    survey = random_survey(2, 12)
    network = survey.network(tmp_path)
    seen = network.observations
    instrument = np.where(seen.kind == 1, 1 + np.arange(len(seen)) % 3, 1)
    value = seen.value * np.where(seen.kind == 1, np.array([0, 1.00002, 0.99995, 1.0])[instrument], 1)
    network = replace(network, observations=replace(seen, instrument=instrument, value=value))
    result = itcnet.to_json(itcnet.adjust(network, base=("P0", "P11"), scales=2))
    assert [scale["factor"] for scale in result["scales"]] == pytest.approx([1.00002, 0.99995], abs=1e-10)
    with pytest.raises(itcnet.InputError, match="no distance is of instrument 4"):
        itcnet.adjust(network, base=("P0", "P11"), scales=4)
