import zipfile
from pathlib import Path

import numpy as np
import pytest

import itcnet
from tests.support import ROOT, assert_close, random_survey

FIXTURES = ROOT / "tests" / "fixtures" / "format1"
DESIGN = "net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --g-matrix G.MAT"


def test_format_1_always_loads():
    """The fixtures were written by the release of that format, and are never regenerated."""
    g = itcnet.adjust(itcnet.read_network(*(FIXTURES / name for name in ("P.HAM", "O.HAM", "W.HAM")))).matrix
    moved = itcnet.stransf(g, base=["A", "C"]).matrix
    h, moved_h = (itcnet.recon(matrix, 0.1, 1, heights=(0.2, 2)).h for matrix in (g, moved))
    assert g.points.xyz[3] == pytest.approx([0, 300, 10], abs=0.01)
    for name, expected in {"G": g, "H": h, "G-compact": moved, "H-parameters": moved_h}.items():
        found = itcnet.read_matrix(FIXTURES / f"{name}.MAT", itcnet.read_points(FIXTURES / "P.HAM"))
        assert_close(found.dense(), expected.dense(), 1e-7)
        assert (found.describe_datum(), found.origin.fingerprint) == (
            expected.describe_datum(),
            expected.origin.fingerprint,
        )


def test_text_loses_no_digits(run):
    run(DESIGN)
    first = itcnet.read_matrix("G.MAT")
    itcnet.write_matrix(first, "again.MAT")
    assert np.array_equal(
        first.dense(),
        itcnet.design(itcnet.read_network("P1.HAM", "O1.HAM", "G1.HAM"), base=["1", "9"], scales=1).matrix.dense(),
    )
    assert Path("again.MAT").read_bytes() == Path("G.MAT").read_bytes()


@pytest.mark.sampled
@pytest.mark.parametrize("datum", [{"free": True}, {"base": ["P0", "P7", "P319"]}])
def test_large_matrices_are_compact(tmp_path, datum):
    g = itcnet.design(random_survey(0, 320).network(tmp_path), **datum).matrix
    for matrix in (g, itcnet.recon(g, 0, 1).h):
        for stage in (matrix, itcnet.stransf(matrix, base=["P3", "P200"]).matrix):
            itcnet.write_matrix(stage, tmp_path / "M")
            assert (tmp_path / "M").stat().st_size < 400_000
            assert zipfile.is_zipfile(tmp_path / "M") == (matrix is g)
            found = itcnet.read_matrix(tmp_path / "M")
            assert_close(found.dense(), stage.dense(), 1e-9)
            assert_close(found.sigma[:, :2] ** 2, stage.dense().diagonal().reshape(-1, 2), 1e-9)


@pytest.mark.parametrize("name", ["G.MAT", "G-compact.MAT", "H-parameters.MAT"])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9, 0.995])
def test_a_truncated_file(tmp_path, name, share):
    data = (FIXTURES / name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(share * len(data))])
    with pytest.raises(itcnet.InputError, match="cut short or damaged"):
        itcnet.read_matrix(tmp_path / name)


def test_foreign_and_future_files(run):
    run(DESIGN)
    assert "not a matrix file" in run("recon P1.HAM O1.HAM --c0 0 --c1 2").err
    Path("F.MAT").write_text(Path("G.MAT").read_text().replace("FORMAT 1", "FORMAT 2"))
    assert "Upgrade itcnet" in run("recon P1.HAM F.MAT --c0 0 --c1 2").err


def test_a_matrix_for_other_points_is_noticed(run):
    run(DESIGN)
    assert (
        "G.MAT was made for other points (18, 19, 20, 21 and 22 not in the matrix)"
        in run("recon P2.HAM G.MAT --c0 0 --c1 2").err
    )
    Path("P1.HAM").write_text(Path("P1.HAM").read_text().replace("500.000   1750", "510.000   1750"))
    assert "3 and 11 at other coordinates" in run("recon P1.HAM G.MAT --c0 0 --c1 2").err
