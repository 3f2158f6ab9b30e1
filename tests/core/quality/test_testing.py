from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import itcnet
from itcnet.core.model.weights import Weights
from itcnet.core.quality.levels import Levels
from tests.support import GON, Survey, hamburg, random_survey


@pytest.mark.parametrize("freedom", [1, 12, 500, 900_000])
def test_b_method_gives_every_test_the_same_power(freedom):
    levels = Levels.of(Weights())
    assert (levels.lambda0, levels.critical_w) == pytest.approx((17.0746, 3.2905), abs=1e-4)
    assert stats.ncx2.sf(levels.critical_factor(freedom) * freedom, freedom, levels.lambda0) == pytest.approx(
        0.8, abs=1e-4
    )


def test_with_many_degrees_of_freedom_the_ordinary_test_decides():
    levels = Levels.of(Weights())
    assert levels.limit(12) == levels.critical_factor(12)
    assert levels.limit(1000) == pytest.approx(stats.chi2.isf(0.05, 1000) / 1000)


def test_alpha_and_power_replace_the_files_lambda0():
    assert itcnet.design(hamburg(1), base=["1", "9"]).levels.lambda0 == 17
    assert itcnet.design(hamburg(1), base=["1", "9"], alpha=0.05, power=0.8).levels.lambda0 == pytest.approx(
        7.849, abs=1e-3
    )


@pytest.mark.slow
def test_snooping_equals_removal_by_new_adjustments(tmp_path):
    survey, planted = random_survey(1, 50).measured(2), {5: 25, 6: -18, 90: 40, 200: 12, -3: 30}
    for row, size in planted.items():
        survey = survey.spoiled(row, size * survey.sigma[row])
    network, base = survey.network(tmp_path), ["P0", "P49"]
    result, lines, values = itcnet.adjust(network, base=base, snoop=True), [], []
    while (step := itcnet.adjust(network, base=base)).rejected.any():
        row = int(np.nanargmax(np.abs(step.w)))
        lines.append(network.observations.line[row])
        values.append(step.w[row])
        network = network.without_rows([row])
    assert result.removed.observations.line.tolist() == lines
    assert result.removed.w == pytest.approx(values, abs=0.01)
    assert result.points.xyz == pytest.approx(step.points.xyz, abs=1e-6)
    assert (result.removed.error / result.removed.sigma)[:5] == pytest.approx([40, 30, 25, -18, 12], abs=4)


def test_a_single_loop_says_one_of_these(run):
    rows = [("dh", (k, (k + 1) % 4)) for k in range(4)]
    files = Survey(np.arange(12).reshape(4, 3), rows).spoiled(2, 0.2).write(".")
    for flags in ("", "--snoop"):
        text = " ".join(run(f"net adjust {flags}", *files, "--base", "P0").out.replace("│", "").split())
        assert (
            "one of these, whose tests cannot be told apart: height difference P0->P1, "
            "height difference P1->P2, height difference P2->P3 or height difference P3->P0" in text
        )


def test_the_two_bearings_of_a_traverse_station_cannot_be_told_apart():
    network = hamburg(2, measured=True)
    network.observations.value[2] += 0.03 * GON
    result = itcnet.adjust(network, base=["1", "9"], scales=1)
    assert [network.describe(row) for row in result.suspects[:2]] == ["bearing 2->3", "bearing 2->1"]


def test_variance_components_find_the_noisy_kind(tmp_path):
    exact = random_survey(3, 150)
    noisy = exact.measured(4)
    values = np.where(
        [kind == "distance" for kind, _ in exact.rows], exact.values + 1.5 * (noisy.values - exact.values), noisy.values
    )
    result = itcnet.adjust(replace(noisy, values=values).network(tmp_path), free=True)
    bearings, distances = result.variance_components
    assert (bearings.factor, distances.factor) == pytest.approx((1, 2.25), rel=0.25)
    assert bearings.factor * bearings.redundancy + distances.factor * distances.redundancy == pytest.approx(
        result.solution.vtpv
    )
