"""Whatever one slip does to a job, the command gives a result or a clear refusal."""

import warnings

import numpy as np
import pytest

import itcnet
from itcnet import cli
from tests.small_jobs import SHAPES, SmallJob, mistyped, small_job
from tests.support import ROOT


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


def typed(*files):
    return SmallJob(np.empty((0, 3)), [], [], files)


@pytest.mark.parametrize("shape", ["traverse", "GNSS"])
def test_a_free_network_with_a_point_beyond_all_digits(shape, tmp_path, capsys):
    job = small_job(shape, 0, approximate=True)
    job = job.with_text(0, job.files[0].replace(f"{job.xyz[0, 0]:.4f}", "1e12"))
    assert adjusted(job, tmp_path, capsys, "--free")[0] in (cli.SUCCESS, cli.BAD_DATA)


def test_a_control_point_without_its_decimal_point_is_named(tmp_path, capsys):
    job = small_job("traverse", 0)
    easting = f"{job.xyz[1, 0]:.4f}"
    job = job.with_text(0, job.files[0].replace(easting, easting.replace(".", "")[:-1]))
    said = " ".join(adjusted(job, tmp_path, capsys)[1].split())
    assert "Control point P1 is" in said
    assert "swapped" not in said


@pytest.mark.slow
@pytest.mark.parametrize(("station", "meant", "wrong"), ["EDC", "DEA", "DCA"])
def test_a_wrong_id_among_error_free_values_is_named(station, meant, wrong, tmp_path):
    pytest.importorskip("pyproj")
    names = ("points", "observations", "weights")
    job = typed(*((ROOT / "tests/fixtures/causes/misnamed" / f"{name}.txt").read_text("utf-8") for name in names))
    job = job.with_text(1, job.files[1].replace(f"{station} {meant} ", f"{station} {wrong} "))
    causes = itcnet.adjust(itcnet.read_network(*job.write(tmp_path)), free=True).causes
    assert [cause.correction for cause in causes] == [f"rename {wrong} {meant} at {station}"]


def test_a_point_that_lacks_only_its_height_is_told_so(tmp_path, capsys):
    points = "POINT X Y Z FIX\nA 0 0 10 xyz\nB 100 0 10 xyz\nC - - - -"
    job = typed(points, "BEARINGS\nA B 0\nA C 50\nSLOPES\nA C 70", "BEARINGS 5 0\nDISTANCES 2 mm")
    status, said = adjusted(job, tmp_path, capsys)
    assert status == cli.BAD_DATA
    assert "Add a zenith angle" in " ".join(said.split())
