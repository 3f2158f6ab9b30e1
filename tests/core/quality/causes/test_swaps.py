"""Two swapped ids are one fault. The jobs are synthetic, so their true coordinates are known."""

import re

import numpy as np
import pytest

import itcnet
from tests.small_jobs import SHAPES, small_job
from tests.support import ROOT, write_texts

slow = pytest.mark.slow


def causes_of(network):
    try:
        return itcnet.adjust(network).causes
    except itcnet.ConvergenceError as error:
        return error.causes


def snooped(job, folder, points, line, cause="swapped_ids"):
    """The result of snooping, once the swap has been named alone, and its line and snooping have mended the job."""
    network = itcnet.read_network(*job.write(folder))
    assert [(c.cause, c.points, c.correction) for c in causes_of(network)] == [(cause, points, line)]
    result = itcnet.adjust(network, snoop=True)
    assert [c.correction for c in result.causes] == [line]
    assert result.accepted
    assert itcnet.adjust(network, corrections=[line]).accepted
    rows = [result.points.find(f"P{k}") for k in range(len(job.xyz))]
    assert np.nanmax(np.abs(result.points.xyz[rows] - job.xyz)) < 0.02
    return result


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("shape", "weighted"),
    [("levelling", False), ("GNSS", True), *(pytest.param(shape, False, marks=slow) for shape in SHAPES[:3])],
)
def test_swapped_control(shape, weighted, tmp_path):
    job = small_job(shape, 1, weighted=weighted)
    one, other = job.control[1:3]
    names = tuple(itcnet.read_network(*job.listed(one, other).write(tmp_path)).points.names([one, other]))
    result = snooped(job.listed(one, other), tmp_path, names, f"swap {names[0]} {names[1]}")
    assert len(result.removed.w) == 0


@pytest.mark.sampled
@pytest.mark.parametrize(("shape", "rows"), [("levelling", 2), ("GNSS", 6), pytest.param("3D", 6, marks=slow)])
def test_swapped_sights_that_others_check_are_removed(shape, rows, tmp_path):
    job = small_job(shape, 2).booked(4, {5: 7, 7: 5})
    result = snooped(job, tmp_path, ("P4", "P5", "P7"), "swap P5 P7 at P4")
    assert len(result.removed.w) == rows


@pytest.mark.slow
def test_a_swapped_backsight_and_foresight_are_put_right(tmp_path):
    job = small_job("traverse", 3).booked(4, {3: 5, 5: 3})
    result = snooped(job, tmp_path, ("P4", "P3", "P5"), "swap P3 P5 at P4")
    assert len(result.removed.w) == 0


def shot_from(job, stations):
    """Without the sights from P3 and P5, and with those to each only from these stations."""
    lines = [line.split() for line in job.files[1].splitlines()]
    kept = [w for w in lines if len(w) == 1 or (w[0] not in stations and w[0] in stations.get(w[1], w[0]))]
    return job.with_text(1, "\n".join(map(" ".join, kept)))


@pytest.mark.slow
def test_two_other_slips_that_fit_as_well_put_the_ids_in_doubt(tmp_path):
    job = shot_from(small_job("braced", 4), {"P3": ("P4", "P0"), "P5": ("P4", "P2")}).booked(4, {3: 5, 5: 3})
    result = snooped(job, tmp_path, ("P4", "P3", "P5"), "swap P3 P5 at P4")
    assert [rival.correction for rival in result.causes[0].rivals] == ["rename P3 P5 at P0", "rename P5 P3 at P2"]
    assert [(f.code, f.points) for f in result.findings if f.level == "warning"] == [("ids_in_doubt", ("P3", "P5"))]
    assert result.verdict.status == "check"


@pytest.mark.slow
def test_a_swap_with_a_point_that_is_shot_once_does_not_pass(tmp_path):
    job = shot_from(small_job("braced", 4), {"P3": ("P4", "P0"), "P5": ("P4",)}).booked(4, {3: 5, 5: 3})
    result = itcnet.adjust(itcnet.read_network(*job.write(tmp_path)), snoop=True)
    assert "swap P3 P5 at P4" in [rival.correction for rival in result.causes[0].rivals]
    assert result.verdict.status != "pass"


@pytest.mark.slow
def test_a_swap_is_preferred_to_a_half_turn_of_the_whole_network():
    """Freeing K1 and K4 fits as well, and puts N1 2,144 m from its simulated place."""
    network = itcnet.read_network(*(ROOT / "tests/fixtures/causes/swapped-control" / f"{name}.HAM" for name in "POW"))
    result = itcnet.adjust(network, snoop=True)
    assert [cause.correction for cause in result.causes] == ["swap K2 K3"]
    assert result.points.xyz[result.points.find("N1"), :2] == pytest.approx([1416.192, 4568.995], abs=0.01)


@pytest.mark.slow
def test_targets_that_are_swapped_in_the_sights_are_not_so_in_the_levelling(tmp_path):
    job = small_job("3D", 2).booked(4, {5: 7, 7: 5})
    job = job.with_text(1, job.files[1] + small_job("levelling", 2).files[1])
    (cause,) = causes_of(itcnet.read_network(*job.write(tmp_path)))
    assert cause.correction.startswith("swap P5 P7 at P4 in ")
    snooped(job, tmp_path, ("P4", "P5", "P7"), cause.correction)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "is_occupied"), [("3D", False), pytest.param("braced", True, marks=slow)])
def test_a_set_up_under_the_id_of_another_point(shape, is_occupied, tmp_path):
    job = small_job(shape, 1)
    text = job.files[1] if is_occupied else re.sub(r"(?m)^P7 .*\n", "", job.files[1])
    line = "rename P7 P1 at P7" + " in O.HAM line 5-9,46-50" * is_occupied
    snooped(job.with_text(1, re.sub(r"(?m)^P1 ", "P7 ", text)), tmp_path, ("P7", "P1"), line, "wrong_id")


@slow
def test_swapped_control_that_vectors_tie_to_a_loop_of_sights(tmp_path):
    pytest.importorskip("pyproj")
    from tests.benchmarks.trial.marking import draw

    files = write_texts(tmp_path, *draw("swapped_control", "mixed", 1).files.values())
    assert [cause.correction for cause in causes_of(itcnet.read_network(*files))] == ["swap K3 K4"]


def test_two_backsights_may_be_swapped_in_the_list_or_at_their_station(tmp_path):
    points = "POINT X Y FIX\nA 0 0 xy\nQ 0 -100 xy\nN\nB 200 0 xy\nR 200 150 xy\nS 300 100 xy\n"
    directions = "A Q 200.001\nA N 100\nN A 300\nN B 100.001\nB N 300\nB S 0.001\nB R 49.999\n"
    observations = f"BEARINGS\n{directions}DISTANCES\nA N 100.002\nN B 100.001\n"
    network = itcnet.read_network(*write_texts(tmp_path, points, observations, "BEARINGS 10 0\nDISTANCES 0.3 0\n"))
    result = itcnet.adjust(network, snoop=True)
    [cause] = result.causes
    assert sorted(" at B" in one.correction for one in (cause, *cause.rivals)) == [False, True]
    assert result.verdict.status == "check"
