"""What a program gets from BLOCK."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.model.kinds import CODE
from itcnet.modules.block import synthetic
from itcnet.modules.block.strips.stages import Stage, Stepwise
from tests.modules.block.test_block import unknown
from tests.support import GON, HAMBURG


@pytest.fixture(scope="module")
def network():
    two_strips = unknown(synthetic.aerial(1), "CONTROL", photos=10)
    return replace(two_strips, photos=two_strips.photos[:10])


@pytest.fixture(scope="module")
def result(network):
    return itcnet.block(network, calibrate=["k1"], confidence=95, effects=0.5)


def test_the_kinds_keep_the_numbers_that_stored_fingerprints_have():
    names = "image_x image_y model_x model_y camera_parameter centre_x centre_y centre_z omega phi kappa refraction"
    assert [CODE[name] for name in [*names.split(), "spatial_x", "spatial_y", "spatial_z"]] == list(range(16, 31))


def test_net_and_block_refuse_each_other_s_networks(network):
    assert isinstance(network, itcnet.Network)
    with pytest.raises(itcnet.UsageError, match="only BLOCK"):
        itcnet.adjust(network)
    survey = itcnet.read_network(*(HAMBURG / name for name in ("P2.HAM", "M2.HAM", "G1.HAM")))
    for function in itcnet.block, itcnet.stepwise:
        with pytest.raises(itcnet.UsageError, match="no photos or models"):
            function(survey)


def test_a_block_has_the_attributes_of_an_adjustment(result):
    a, w, v = result.design_matrix, result.weight_matrix, result.residuals
    assert a.shape == (len(result.w), len(result.unknowns))
    assert a.shape[0] - a.shape[1] == result.degrees_of_freedom
    assert v @ w @ v / result.degrees_of_freedom == pytest.approx(result.variance_factor)
    assert result.confidence.level == pytest.approx(0.95) and result.effects is not None
    assert result.verdict.status == itcnet.to_json(result)["verdict"]["status"]
    assert {"verdict", "normal_matrix", "check_rms"} <= set(dir(result))
    assert isinstance(result.with_precision(a_posteriori=True), itcnet.Block)
    assert not hasattr(result, "no_such_thing")


def test_its_tables_are_in_metres_and_radians(result):
    photos, records = result.table("photos"), itcnet.to_json(result)["photos"]
    assert photos["kappa"] == pytest.approx([photo["kappa"] * GON for photo in records])
    assert photos["sz"] == pytest.approx([photo["sz"] for photo in records])
    assert result.table("rays")["rays"].sum() == photos["rays"].sum()
    assert len(result.table("check")["dx"]) == len(result.table("check_distances")["error"]) == 0


@pytest.mark.slow
def test_a_wrong_ray_fails_a_block_in_steps(network):
    value = network.observations.value.copy()
    value[np.flatnonzero(network.observations.kind == CODE["image_y"])[12]] += 3e-4
    steps = itcnet.stepwise(replace(network, observations=replace(network.observations, value=value)))
    assert (steps.verdict.status, steps.accepted) == ("fail", False)
    assert "(step: " in steps.causes[0].text
    assert steps.table("steps")["rejected"].any()


def in_one_step(block, freedom, whole=None):
    """A block whose only step has a variance factor of 1, where it has redundancy."""
    stage = Stage(name="strip 1", degrees_of_freedom=freedom, vtpv=freedom, worst="", rejected=False, causes=())
    return Stepwise(block.network, block.matrix, (stage,), block.levels, findings=(), whole=whole)


def test_steps_without_redundancy_do_not_pass(result):
    verdict = in_one_step(result, 0).verdict
    assert [(reason.code, reason.status) for reason in verdict.reasons] == [("no_redundancy", "check")]
    assert in_one_step(result, 1).verdict.status == "pass"


def test_steps_that_pass_fail_with_the_global_test_of_the_whole_block(result):
    """Corrections twice as large give four times the variance factor."""
    solution = result.analysis.solution
    doubled = replace(solution, corrections=2 * solution.corrections)
    whole = replace(result, analysis=replace(result.analysis, solution=doubled))
    assert whole.variance_factor == pytest.approx(4 * result.variance_factor)
    reasons = in_one_step(result, 10, whole).verdict.reasons
    assert [(reason.code, reason.status) for reason in reasons] == [("global_test", "pass"), ("whole_block", "fail")]
    assert in_one_step(result, 10, result).verdict.status == "pass"


@pytest.mark.slow
def test_results_can_be_unpickled_where_block_is_not_loaded(network, result):
    steps = itcnet.stepwise(network, confidence=95)
    assert steps.confidence.level == pytest.approx(0.95)
    code = "import pickle, sys, itcnet; print([len(itcnet.to_text(r)) for r in pickle.load(sys.stdin.buffer)])"
    run = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps([result, steps]), capture_output=True, check=True
    )
    assert run.stdout.decode().strip() == str([len(itcnet.to_text(own)) for own in (result, steps)])
