"""The files of a large synthetic connection: a free grid, and control in a national system with some wrong points."""

from pathlib import Path

import numpy as np

import itcnet
from itcnet.io.network_writing import format_points
from tests.benchmarks import shapes

SIDE = 40  # of the grid, in points
CONTROL_POINTS = 1400
SIGMA = 0.02  # m, of a control coordinate
ERROR = 0.5  # m


def write(folder, errors=10):
    """The arguments of `connect`, without `--snoop`. The first `errors` points in the control file are wrong.

    With no errors it is one plain connection. With errors, CONNECT seeks their causes even without `--snoop`.
    """
    folder = Path(folder)
    shape = shapes.grid(SIDE)
    points, observations, weights, *_ = shapes.write(shape, folder)
    adjusted = itcnet.adjust(itcnet.read_network(points, observations, weights), free=True, scales=1)
    names = [str(folder / name) for name in ("ADJ.HAM", "G.MAT", "CONTROL.HAM")]
    Path(names[0]).write_text("\n".join(format_points(adjusted.points)), encoding="utf-8")
    itcnet.write_matrix(adjusted.matrix, names[1])

    rng = np.random.default_rng(6)
    chosen = rng.permutation(len(shape.xyz))[:CONTROL_POINTS]
    places = shape.xyz[chosen, :2] @ [1, 1j] * 0.9996 * np.exp(0.3j) + (400_000 + 5_000_000j)
    places += rng.normal(0, SIGMA, (CONTROL_POINTS, 2)) @ [1, 1j]
    places[:errors] += ERROR * np.exp(2j * np.pi * rng.random(errors))
    lines = [f"{k} {place.real:.4f} {place.imag:.4f} {SIGMA} {SIGMA}" for k, place in zip(chosen, places)]
    Path(names[2]).write_text("\n".join(["POINT X Y SX SY", *lines]))
    return names
