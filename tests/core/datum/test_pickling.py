"""A process pool returns results by pickling them: each must arrive whole, whatever its covariance is made of."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.io.own import matrix_file
from tests.support import hamburg


def sent(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(scope="module")
def network():
    return hamburg(2, measured=True)


@pytest.fixture(scope="module")
def g(network):
    return itcnet.adjust(network, free=True, scales=1).matrix


@pytest.mark.parametrize("datum", [{"free": True}, {"free": ["1", "5", "9"]}, {"base": ["1", "5", "9"]}])
def test_g_and_h_in_any_datum(network, datum):
    adjusted = itcnet.adjust(network, scales=1, **datum)
    assert itcnet.to_json(sent(adjusted)) == itcnet.to_json(adjusted)
    for matrix in (adjusted.matrix, itcnet.recon(adjusted.matrix, c0=1, c1=2).h):
        for one in (matrix, itcnet.stransf(matrix, base=["3", "7"]).matrix):
            np.testing.assert_allclose(sent(one).dense(), one.dense(), rtol=0, atol=1e-15)


@pytest.mark.parametrize("as_text", [0, 1000], ids=["compact", "text"])
def test_matrices_from_files(g, as_text, tmp_path, monkeypatch):
    monkeypatch.setattr(matrix_file, "MAX_AS_TEXT", as_text)
    for matrix in (g, itcnet.recon(g, c0=1, c1=2).h):
        itcnet.write_matrix(matrix, tmp_path / matrix.letter)
        read = itcnet.read_matrix(tmp_path / matrix.letter)
        np.testing.assert_allclose(sent(read).dense(), matrix.dense(), rtol=0, atol=1e-10)


@pytest.mark.slow
def test_the_results_of_the_modules(g):
    xyz = g.points.xyz.copy()
    xyz[4, 0] += 1.0
    later = replace(g, points=replace(g.points, xyz=xyz))
    recon = itcnet.recon(g, c0=1, c1=2, pairs=[("3", "7")])
    results = [
        recon,
        itcnet.eig(g, recon.h),
        itcnet.stransf(g, base=["3", "7"]),
        itcnet.connect(g, later.points, c0=1, c1=2, steps=[["1", "3", "9"]]),
        itcnet.connect(g, later.points, c0=1, c1=2, snoop=True, pseudo=True),
        itcnet.connect(g, later, epochs=True),
    ]
    assert results[3].causes
    for result in results:
        assert itcnet.to_text(sent(result)) == itcnet.to_text(result)
