import numpy as np
import pytest
from scipy import sparse

from itcnet.core.linalg.blocks import BorderedInverse, blockwise
from itcnet.core.linalg.cholesky import Factor
from itcnet.core.linalg.layout import SymbolicFactor


def system(shape, seed, nodes=400):
    """A matrix AᵀA + I with one to three unknowns on each node, and A."""
    rng = np.random.default_rng(seed)
    position = rng.uniform(size=(nodes, 2))
    nearest = np.argsort(np.linalg.norm(position[:, None] - position, axis=2), axis=1)
    a, b = np.repeat(np.arange(nodes), 4), nearest[:, 1:5].ravel()
    if shape == "star":
        b = rng.integers(0, 3, len(a))
    elif shape == "long sights":
        b[::20] = rng.integers(0, nodes, len(b[::20]))
    elif shape == "islands":
        b = np.minimum(a // 5 * 5 + rng.integers(0, 5, len(a)), nodes - 1)
    elif shape == "no positions":
        position[:] = np.nan
    elif shape == "one position":
        position[:] = 0
    node = np.repeat(np.arange(nodes), rng.integers(1, 4, nodes))
    design = ((node == a[:, None]) | (node == b[:, None])) * rng.normal(size=(len(a), len(node)))
    graph = sparse.csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(nodes, nodes))
    return design, SymbolicFactor(graph, node, position)


@pytest.mark.sampled
@pytest.mark.parametrize("shape", ["plane", "star", "long sights", "islands", "no positions", "one position"])
def test_solves_and_selected_inverse_equal_dense(shape):
    design, layout = system(shape, 1)
    normal = design.T @ design + np.eye(design.shape[1])
    inverse = np.linalg.inv(normal)
    factor = Factor(sparse.csr_array(normal), layout)
    right = np.random.default_rng(2).normal(size=(len(normal), 3))
    rows = sparse.csr_array(design)
    assert len(layout.fronts) > 3
    assert factor.solve(right) == pytest.approx(inverse @ right, abs=1e-10)
    assert factor.solve(right[:, 0]) == pytest.approx(inverse @ right[:, 0], abs=1e-10)
    assert factor.bilinear(rows) == pytest.approx(np.diag(design @ inverse @ design.T), abs=1e-10)
    far = np.diag(design @ inverse @ design[::-1].T)
    assert factor.bilinear(rows, sparse.csr_array(design[::-1])) == pytest.approx(far, abs=1e-10)


def test_dependent_unknowns_are_counted_like_the_rank_defect():
    design, layout = system("plane", 3, nodes=120)
    design[:, [5, 77]] = 0
    normal = design.T @ design
    assert len(Factor(sparse.csr_array(normal), layout).dependent) == len(normal) - np.linalg.matrix_rank(normal) >= 2


def test_block_inverses_equal_dense():
    rng = np.random.default_rng(4)
    label = rng.integers(0, 12, 40)
    square = rng.normal(size=(40, 40))
    blocks = (square @ square.T) * (label[:, None] == label) + 40 * np.eye(40)
    assert blockwise(np.linalg.inv, sparse.csr_array(blocks)).toarray() == pytest.approx(np.linalg.inv(blocks))
    blocks[:2] += 0.5
    blocks[:, :2] += 0.5
    bordered = BorderedInverse(sparse.csr_array(blocks), np.arange(40) < 2)
    assert bordered.solve(square) == pytest.approx(np.linalg.solve(blocks, square))
    expected = np.diag(square @ np.linalg.inv(blocks) @ square.T)
    assert bordered.quadratic(sparse.csr_array(square)) == pytest.approx(expected)
