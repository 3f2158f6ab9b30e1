import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from itcnet.core.datum.similarity import partial_fit, procrustes, uprightness

TRUTH = np.array([[0, 0, 5.0], [300, 20, 40], [40, 250, 0], [280, 310, 25], [150, 90, 60], [-60, 140, 15]])
POSITION, HEIGHT = [1, 1, np.nan], [np.nan, np.nan, 1]


def fitted(source, target, **options):
    turn, shift = partial_fit(source, target, **options)
    return source @ turn.T + shift


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scale", [1, 0.02])
def test_positions_and_heights_apart_give_any_attitude(seed, scale):
    source = scale * Rotation.random(random_state=seed).apply(TRUTH) + 7
    target = TRUTH * np.array([POSITION] * 3 + [HEIGHT] * 3)
    assert fitted(source, target, scaled=scale != 1) == pytest.approx(TRUTH, abs=1e-4)


def test_the_preference_chooses_between_exact_fits():
    target = TRUTH[:5] * np.array([POSITION] * 2 + [HEIGHT] * 3)
    assert fitted(TRUTH[:5], target) == pytest.approx(TRUTH[:5], abs=1e-4)
    other = fitted(TRUTH[:5], target, preference=lambda turn: -uprightness(turn))
    assert other[np.isfinite(target)] == pytest.approx(target[np.isfinite(target)], abs=1e-4)
    assert np.abs(other - TRUTH[:5]).max() > 10


def test_an_extra_residual_gives_the_scale_that_no_coordinate_gives():
    xyz = fitted(TRUTH, np.nan * TRUTH, extra_residuals=lambda xyz: np.array([np.linalg.norm(xyz[1] - xyz[0]) - 50]))
    assert np.linalg.norm(xyz[1] - xyz[0]) == pytest.approx(50)


def test_procrustes_is_the_plane_helmert_adjustment():
    source = TRUTH[:, :2]
    target = source @ [[0.3, 1.9], [-1.9, 0.3]] + [900, -40] + np.random.default_rng(0).normal(size=source.shape)
    design = np.array([row for x, y in source for row in ([x, -y, 1, 0], [y, x, 0, 1])])
    a, b, *shift = np.linalg.lstsq(design, target.ravel(), rcond=None)[0]
    fit = procrustes(source, target)
    assert fit.similarity[0] == pytest.approx(np.array([[a, -b], [b, a]]))
    assert fit.similarity[1] == pytest.approx(shift)
    assert fit.applied(source).ravel() == pytest.approx(design @ [a, b, *shift])


def test_procrustes_scales_and_mirrors_only_where_it_may():
    mirrored = 2 * Rotation.random(random_state=0).apply(TRUTH * [1, 1, -1])
    assert procrustes(TRUTH, mirrored, may_mirror=True).applied(TRUTH) == pytest.approx(mirrored)
    rigid = procrustes(TRUTH, mirrored, scaled=False)
    assert (rigid.scale, np.linalg.det(rigid.rotation)) == pytest.approx((1, 1))
