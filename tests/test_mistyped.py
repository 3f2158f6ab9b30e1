"""Whatever one slip does to a job, the command gives a result or a clear refusal."""

import warnings

import numpy as np
import pytest

from itcnet import cli
from tests.small_jobs import SHAPES, mistyped, small_job


def adjusted(job, folder, capsys, *flags):
    """The exit status and what was said."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        status = cli.main(["net", "adjust", *job.write(folder), "--report", str(folder / "R.RES"), *flags])
    said = capsys.readouterr()
    return status, said.err if status else said.out


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_slip_gives_a_result_or_a_refusal(shape, seed, tmp_path, capsys):
    rng = np.random.default_rng([seed, SHAPES.index(shape)])
    job, slip = mistyped(small_job(shape, seed, approximate=seed == 1), rng)
    for flags in ([], ["--snoop"]):
        status, said = adjusted(job, tmp_path, capsys, *flags)
        assert status in (cli.SUCCESS, cli.BAD_DATA), slip
        assert said.strip(), slip
        assert not {"nan", "inf"} & set(said.replace(",", " ").replace(".", " ").split()), slip
