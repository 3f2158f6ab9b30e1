"""Synthetic networks, and a plain dense adjustment that shares no code with the engine."""

import os
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.adjustment.engine import Engine
from itcnet.core.quality.levels import Levels
from itcnet.modules.net.compute import solve

ROOT = Path(__file__).parents[1]
HAMBURG = ROOT / "examples" / "hamburg1980"
GON = np.pi / 200
PUBLIC = Path(os.environ.get("ITCNET_PUBLIC_DATA") or "no public data")
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="set ITCNET_PUBLIC_DATA to the folder of public data")
SECTIONS = {
    "bearing": "BEARINGS", "distance": "DISTANCES", "angle": "ANGLES", "azimuth": "AZIMUTHS", "dh": "LEVELLING",
    "slope": "SLOPES", "zenith": "ZENITHS",
}  # fmt: skip
ANGULAR = ("bearing", "angle", "azimuth", "zenith")


def hamburg(design, measured=False):
    files = (f"P{design}.HAM", "M2.HAM" if measured else f"O{design}.HAM", "G1.HAM")
    return itcnet.read_network(*(HAMBURG / name for name in files))


def solved(network, base=(), free=False, scales=0):
    """As `itcnet.adjust`, for a test that solves many times and reads no cause, closure or verdict."""
    return solve(Engine(measured=True, scales=scales), network.with_datum(base, free), Levels.of(network.weights))


def true_value(kind, ends, xyz):
    line = xyz[ends[-1]] - xyz[ends[0]]
    if kind == "angle":
        return (true_value("azimuth", ends[::2], xyz) - true_value("azimuth", ends[:2], xyz)) % (2 * np.pi)
    return {
        "bearing": np.arctan2(line[0], line[1]) % (2 * np.pi),
        "azimuth": np.arctan2(line[0], line[1]) % (2 * np.pi),
        "distance": np.hypot(line[0], line[1]),
        "dh": line[2],
        "slope": np.linalg.norm(line),
        "zenith": np.arctan2(np.hypot(line[0], line[1]), line[2]),
    }[kind]


@dataclass
class Survey:
    """Points P0, P1, ... and rows of (kind, ends). Angles have σ = 1 mgon and lengths σ = 5 mm."""

    xyz: np.ndarray
    rows: list
    values: np.ndarray = None
    blank: set = field(default_factory=set)
    """Points whose coordinates are left out of the point file."""

    def __post_init__(self):
        self.xyz = np.asarray(self.xyz, float)
        if self.xyz.shape[1] == 2:
            self.xyz = np.column_stack([self.xyz, np.zeros(len(self.xyz))])
        if self.values is None:
            self.values = np.array([true_value(kind, ends, self.xyz) for kind, ends in self.rows])

    @property
    def sigma(self):
        return np.array([0.001 * GON if kind in ANGULAR else 0.005 for kind, _ in self.rows])

    def measured(self, seed):
        rng = np.random.default_rng(seed)
        turn = rng.uniform(0, 2 * np.pi, len(self.xyz))
        values = self.values + rng.normal(size=len(self.rows)) * self.sigma
        values = [(v + turn[e[0]]) % (2 * np.pi) if k == "bearing" else v for v, (k, e) in zip(values, self.rows)]
        return replace(self, values=np.array(values))

    def spoiled(self, row, error):
        values = self.values.copy()
        values[row] += error
        if self.rows[row][0] in ANGULAR:
            values[row] %= 2 * np.pi
        return replace(self, values=values)

    def texts(self, order=None):
        points = [
            f"P{k}" + ("" if k in self.blank else " {!r} {!r} {!r}".format(*self.xyz[k].tolist()))
            for k in order or range(len(self.xyz))
        ]
        lines, current = [], None
        for (kind, ends), value in zip(self.rows, self.values.tolist()):
            lines += [SECTIONS[kind]] * (kind != current)
            lines.append(" ".join(f"P{k}" for k in ends) + f" {value / (GON if kind in ANGULAR else 1)!r}")
            current = kind
        return "\n".join(points), "\n".join(lines), "BEARINGS 10 0\nANGLES 10 0\nDISTANCES 0.5 0\nLEVELLING 0.5 0\n"

    def write(self, folder, order=None):
        return write_texts(folder, *self.texts(order))

    def network(self, folder, order=None):
        return itcnet.read_network(*self.write(folder, order))


def write_texts(folder, *texts):
    paths = [Path(folder) / name for name in ("P.HAM", "O.HAM", "W.HAM")]
    for path, text in zip(paths, texts):
        path.write_text(text, encoding="utf-8")
    return [str(path) for path in paths[: len(texts)]]


def random_survey(seed, count=12, kinds=("bearing", "distance"), neighbours=4, relief=0.0):
    """Each point sights its nearest neighbours, and its forerunners, so that the network is rigid."""
    rng = np.random.default_rng(seed)
    side = int(np.ceil(count**0.5))
    xy = (np.array([divmod(k, side) for k in range(count)]) + rng.uniform(-0.3, 0.3, (count, 2))) * 400
    xyz = np.column_stack([xy, rng.uniform(0, relief, count)])
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    pairs = {
        (a, int(b))
        for a in range(count)
        for b in [*np.argsort(apart[a])[1 : neighbours + 1], *np.argsort(apart[a, :a])[:3]]
    }
    pairs = sorted(pairs | {(b, a) for a, b in pairs})
    rows = []
    for kind in kinds:
        if kind == "angle":
            rows += [(kind, (a, b, d)) for (a, b), (c, d) in pairwise(pairs) if a == c]
        else:
            rows += [(kind, (a, b)) for a, b in pairs if kind in ("bearing", "zenith") or a < b]
    return Survey(xyz, rows)


@dataclass
class Dense:
    xyz: np.ndarray
    covariance: np.ndarray
    """Over x, y, z of every point."""
    corrections: np.ndarray
    redundancy: np.ndarray
    w: np.ndarray
    boundary: np.ndarray
    sqrt_lambda_bar: np.ndarray
    effects: np.ndarray
    freedom: int
    vtpv: float


def dense_adjustment(survey, fixed=(), scale=False, correlation=None, lambda0=17.074646):
    """Gauss-Newton with numerical derivatives and a pseudo-inverse. With nothing fixed, the free solution."""
    count = len(survey.xyz)
    angular = np.array([kind in ANGULAR for kind, _ in survey.rows])

    def residuals(p):
        xyz, turn = p[: 3 * count].reshape(-1, 3), p[3 * count : -1]
        computed = [
            true_value(kind, ends, xyz) * (1 + p[-1] * scale * (kind in ("distance", "slope")))
            + turn[ends[0]] * (kind == "bearing")
            for kind, ends in survey.rows
        ]
        v = np.array(computed) - survey.values
        return np.where(angular, (v + np.pi) % (2 * np.pi) - np.pi, v)

    p = np.r_[survey.xyz.ravel(), np.zeros(count + 1)]
    for (kind, ends), value in zip(survey.rows, survey.values):
        if kind == "bearing":
            p[3 * count + ends[0]] = value - true_value(kind, ends, survey.xyz)
    weight = np.linalg.inv(
        np.outer(survey.sigma, survey.sigma) * (np.eye(len(angular)) if correlation is None else correlation)
    )
    steps = np.r_[np.full(3 * count, 1e-2), np.full(count + 1, 1e-5)]
    for _ in range(3):
        a = np.column_stack([(residuals(p + h) - residuals(p - h)) / (2 * h.sum()) for h in np.diag(steps)])
        a[:, [3 * k + axis for k in fixed for axis in range(3)]] = 0
        coordinates, others = a[:, : 3 * count], a[:, 3 * count :]
        fit = np.linalg.pinv(others.T @ weight @ others, rcond=1e-13) @ others.T @ weight
        reduced = coordinates - others @ fit @ coordinates
        normal = reduced.T @ weight @ reduced
        covariance = np.linalg.pinv(normal, rcond=1e-9, hermitian=True)
        step = -covariance @ reduced.T @ weight @ residuals(p)
        p += np.r_[step, -fit @ (residuals(p) + coordinates @ step)]
    v, gain = residuals(p), covariance @ reduced.T @ weight
    remains = np.eye(len(v)) - reduced @ gain - others @ fit
    tested = np.maximum(np.diag(weight @ remains), 1e-30)
    boundary = np.sqrt(lambda0 / tested)
    effects = gain * boundary
    return Dense(
        p[: 3 * count].reshape(-1, 3),
        covariance,
        v,
        np.diag(remains),
        weight @ v / np.sqrt(tested),
        boundary,
        np.sqrt(np.abs(np.einsum("ij,ik,kj->j", effects, normal, effects))),
        effects,
        round(np.trace(remains)),
        v @ weight @ v,
    )


def full_covariance(matrix, count):
    """A Matrix over x, y, z of P0, P1, ..., whatever its own order."""
    slots = [
        3 * int(name[1:]) + axis for name, used in zip(matrix.points.ids, matrix.used) for axis in np.flatnonzero(used)
    ]
    whole = np.zeros((3 * count, 3 * count))
    whole[np.ix_(slots, slots)] = matrix.dense()
    return whole


def assert_close(found, expected, share=1e-6):
    """To a share of the largest expected entry."""
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())
