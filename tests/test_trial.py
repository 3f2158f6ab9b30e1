"""The trial of causes is a fair examiner: its jobs are right, and its marks tell right from wrong."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import itcnet

pytest.importorskip("pyproj")

from tests.benchmarks.trial import faults, marking
from tests.benchmarks.trial.job import FILES, fit, texts
from tests.benchmarks.trial.shapes import SHAPES


def written(job, values, folder):
    for name, text in texts(job, values, job.covariance(), None).items():
        (folder / name).write_text(text, encoding="utf-8")
    return itcnet.read_network(*(folder / name for name in FILES))


@pytest.mark.sampled
@pytest.mark.parametrize("shape", SHAPES)
def test_values_without_noise_give_the_truth_and_the_same_precision(shape, tmp_path):
    job = SHAPES[shape](np.random.default_rng(1))
    result = itcnet.adjust(written(job, job.values(), tmp_path))
    assert marking.against_truth(result.table("points"), faults.clean(job, None))[0] < 0.0005
    assert result.variance_factor < 0.01
    assert np.nanmax(result.matrix.sigma) == pytest.approx(fit(job, job.values()).sigma, rel=0.01)


def test_the_non_centrality_of_an_error_in_a_line_of_levels_is_its_square_over_the_variance_of_the_line():
    jobs = (SHAPES["levelling_line"](np.random.default_rng(seed)) for seed in range(99))
    job = next(job for job in jobs if len(job.control) == 2 and len(job.a) < len(job.ids) and not job.control_sigma)
    misfit = fit(job, job.values() + 0.05 * faults.only(job, 2)).misfit
    assert misfit == pytest.approx(0.05**2 / np.trace(job.covariance()))


def test_a_point_is_off_beyond_five_of_its_sigmas(tmp_path):
    job = SHAPES["levelling_line"](np.random.default_rng(1))
    points = itcnet.adjust(written(job, job.values(), tmp_path)).table("points")
    points["sz"] = np.full(len(job.ids), 0.002)
    moved = [faults.clean(replace(job, xyz=job.xyz + step), None) for step in (0.009, 0.011)]
    assert [marking.against_truth(points, fault)[1] for fault in moved] == [False, True]


def test_a_rival_counts_as_first_but_not_strictly_and_a_wrong_pass_is_quiet():
    job = SHAPES["braced"](np.random.default_rng(1))
    drawn = marking.Drawn(faults.Fault("centring", job, job, station=0), {}, 100, 0.002)
    right = SimpleNamespace(cause="centring", points=job.ids[:1], rivals=())
    elsewhere = SimpleNamespace(cause="centring", points=job.ids[1:2], rivals=())

    def marks(*causes, snooped):
        given = marking.fault_marks(drawn, marking.Answer("fail", causes, error=0.02), snooped, None)
        return " ".join(mark for mark, is_given in given.items() if is_given)

    good, bad = marking.Answer("pass", error=0.003), marking.Answer("pass", error=0.05, is_off=True)
    assert marks(right, snooped=good) == "named first strict"
    assert marks(SimpleNamespace(**vars(elsewhere) | {"rivals": [right]}), snooped=good) == "named first"
    assert marks(elsewhere, right, snooped=good) == "named"
    assert marks(elsewhere, snooped=bad) == "quiet worse"
