"""Synthetic networks with planted faults. Their values and boundary values share no code with the engine."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy import linalg, stats

import itcnet

GON, RADIUS, LAMBDA0 = np.pi / 200, 6_371_000, 17.075
ANGLES = ("BEARINGS", "ZENITHS")
LARGEST = {"length": 0.5, "angle": 0.05 * GON, "scale": 1e-3, "share": 3.0}  # a larger boundary value checks nothing
MIN_REDUNDANCY = 0.01


@dataclass
class Job:
    """Row k is of `kind[k]`, from point `a[k]` to `b[k]`. A vector is three rows, along the axes `axis`."""

    xyz: np.ndarray
    kind: np.ndarray
    a: np.ndarray
    b: np.ndarray
    axis: np.ndarray
    instrument: np.ndarray
    covariance: np.ndarray
    control: list
    """Empty for a free datum."""
    control_sigma: float
    """0 for fixed control."""
    axes: list
    set: np.ndarray

    def values(self, xyz, shift=0.0):
        """Free of error. `shift` moves each row's station."""
        line = xyz[self.b] - xyz[self.a] - shift
        level = np.hypot(line[:, 0], line[:, 1])
        values = {
            "BEARINGS": np.arctan2(line[:, 0], line[:, 1]),
            "DISTANCES": level,
            "SLOPES": np.hypot(level, line[:, 2]),
            "ZENITHS": np.arctan2(level, line[:, 2]),
        }
        return np.select([self.kind == kind for kind in values], values.values(), line[range(len(line)), self.axis])

    def change(self, xyz=None, shift=0.0):
        change = self.values(self.xyz if xyz is None else xyz, shift) - self.values(self.xyz)
        return np.where(self.kind == "BEARINGS", (change + np.pi) % (2 * np.pi) - np.pi, change)

    def slopes(self, point):
        steps = 1e-3 * np.eye(3)[self.axes]
        moved = (self.xyz + np.outer(np.arange(len(self.xyz)) == point, step) for step in steps)
        return np.column_stack([self.change(xyz) / 1e-3 for xyz in moved])

    def bearings_with(self, row):
        return (self.kind == "BEARINGS") & (self.a == self.a[row]) & (self.set == self.set[row])

    def test_matrix(self):
        """M = W − WAQAᵀW, with weighted control in the covariance of the observations."""
        free = [self.slopes(k) for k in range(len(self.xyz)) if k not in self.control]
        turns = [self.bearings_with(row)[:, None] for row in np.flatnonzero(self.kind == "BEARINGS")]
        held = np.hstack([np.empty((len(self.a), 0)), *map(self.slopes, self.control)]) * self.control_sigma
        root = np.linalg.inv(np.linalg.cholesky(self.covariance + held @ held.T))
        left = linalg.null_space((root @ np.hstack(free + turns)).T, 1e-9).T @ root
        return left.T @ left


def job(rng, sort):
    """A jittered grid or strip of 8 to 20 points with sights to neighbours, and 3 to 5 control points."""
    rows, columns = [(3, 3), (2, 5), (3, 4), (4, 4), (2, 8), (4, 5), (2, 4)][rng.integers(7)]
    count = rows * columns
    xy = np.array([divmod(k, columns) for k in range(count)]) + rng.uniform(-0.3, 0.3, (count, 2))
    xyz = np.column_stack([xy * rng.uniform(100, 900) + 5000, rng.uniform(100, 160, count)])
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    near = np.argsort(apart, axis=1)[:, 1 : rng.integers(4, 7)]
    pairs = {(a, int(b)) for a in range(count) for b in [*near[a], *np.argsort(apart[a, :a])[:2]]}
    both = sorted(pairs | {(b, a) for a, b in pairs})
    once = [pair[:: rng.choice([1, -1])] for pair in both if pair[0] < pair[1]]
    sections = {
        "plane": {"BEARINGS": both, "DISTANCES": both if rng.random() < 0.5 else once},
        "levelling": {"LEVELLING": once},
        "3D": {"BEARINGS": both, "SLOPES": both, "ZENITHS": both},
        "GNSS": {"VECTORS": once},
    }[sort]
    table = [(kind, *pair, axis) for kind, own in sections.items() for pair in own for axis in axes_of(kind)]
    kind, a, b, axis = (np.array(column) for column in zip(*table))
    sigma = np.where(np.isin(kind, ANGLES), rng.uniform(3, 10) * GON / 1e4, rng.uniform(0.001, 0.005))
    covariance = np.diag(sigma**2)
    if sort == "GNSS":
        block = np.array([[1, 0.3, -0.5], [0.3, 1.5, 0.8], [-0.5, 0.8, 5]]) * sigma[0] ** 2
        covariance = np.kron(np.eye(len(once)), block)
    corners = [0, count - 1, columns - 1, count - columns, count // 2 + 1]
    instrument = np.where(np.isin(kind, ("DISTANCES", "SLOPES")) & (rng.random() < 0.3), 1 + a % 2, 1)
    control = list(dict.fromkeys(corners[: rng.integers(3, 6)]))
    axes = {"plane": [0, 1], "levelling": [2]}.get(sort, [0, 1, 2])
    return Job(xyz, kind, a, b, axis, instrument, covariance, control, rng.choice([0, 0, 0.005]), axes, 1 + 0 * a)


def axes_of(kind):
    return (0, 1, 2) if kind == "VECTORS" else (2,)


@dataclass
class Fault:
    cause: str
    points: tuple = ()
    """Those that the cause must name first."""
    errors: np.ndarray | float = 0.0
    control: np.ndarray | float = 0.0
    """What is added to the given coordinates."""
    noise: np.ndarray | float = 1.0
    """The factor on the true noise."""
    targets: dict = field(default_factory=dict)
    """For a row, the target that is booked."""

    def is_named_by(self, cause):
        return cause.cause == self.cause and list(cause.points[: len(self.points)]) == [f"P{k}" for k in self.points]


class Planter:
    """Each method plants one fault, at two to four times its boundary value; or gives None where it cannot."""

    def __init__(self, job, rng):
        self.job, self.rng, self.m = job, rng, job.test_matrix()

    def plant(self, name):
        """Once the σ are misjudged, the boundary values of further faults are those of the true noise."""
        fault = getattr(self, name)()
        if fault and fault.cause == "weights":
            self.job = replace(self.job, covariance=self.job.covariance * np.outer(fault.noise, fault.noise))
            self.m = self.job.test_matrix()
        return fault

    def amounts(self, columns, quantity):
        columns = columns.reshape(len(columns), -1).astype(float)
        weakest = np.linalg.eigvalsh(columns.T @ self.m @ columns)[0]
        if not weakest > LAMBDA0 / LARGEST[quantity] ** 2:
            return None
        way = self.rng.normal(size=columns.shape[1])
        return way / np.linalg.norm(way) * np.sqrt(LAMBDA0 / weakest) * self.rng.uniform(2, 4)

    def linear(self, cause, column, quantity, *points):
        amounts = self.amounts(column, quantity)
        return None if amounts is None else Fault(cause, points, column * amounts[0])

    def row(self, *kinds):
        rows = np.flatnonzero(np.isin(self.job.kind, kinds)) if kinds else np.arange(len(self.job.kind))
        return int(self.rng.choice(rows))

    def sight_of(self, row):
        """One pointing, vector or levelled section."""
        job = self.job
        instrument = (job.kind == "VECTORS") + 2 * (job.kind == "LEVELLING")
        return np.all([column == column[row] for column in (job.a, job.b, job.set, instrument)], axis=0)

    def is_checked(self, rows):
        """Whether every error in these rows shows: a point that is shot once can bear any id."""
        redundancy = np.linalg.eigvals(self.job.covariance[np.ix_(rows, rows)] @ self.m[np.ix_(rows, rows)])
        return redundancy.real.min() > MIN_REDUNDANCY

    def one_observation(self, row=None):
        job, row = self.job, self.row() if row is None else row
        quantity = "angle" if job.kind[row] in ANGLES else "length"
        return self.linear("observation", np.arange(len(job.a)) == row, quantity, job.a[row], job.b[row])

    def whole_sight(self):
        parts = [self.one_observation(row) for row in np.flatnonzero(self.sight_of(self.row()))]
        return replace(parts[0], errors=sum(part.errors for part in parts)) if all(parts) else None

    def control_point(self):
        if not self.job.control:
            return None
        job, point = self.job, int(self.rng.choice(self.job.control))
        choices = [[0, 1], [2], [0, 1, 2]] if len(job.axes) == 3 else [job.axes]
        axes = choices[self.rng.integers(len(choices))]
        amounts = self.amounts(job.slopes(point)[:, [job.axes.index(axis) for axis in axes]], "length")
        if amounts is None:
            return None
        shift = np.zeros(job.xyz.shape)
        shift[point, axes] = amounts
        return Fault("control_point", (point,), control=shift)

    def lengths(self):
        rows = np.isin(self.job.kind, ("DISTANCES", "SLOPES"))
        rows = rows if rows.any() else self.job.kind == "VECTORS"
        return rows & (self.job.instrument == self.job.instrument.max()) if self.rng.random() < 0.5 else rows

    def scale(self):
        return self.linear("scale", self.lengths() * self.job.values(self.job.xyz), "scale")

    def additive_constant(self):
        return self.linear("additive_constant", self.lengths(), "length")

    def displaced(self, cause, rows, axes, *points):
        columns = np.column_stack([self.job.change(shift=np.outer(rows, step)) for step in 1e-3 * np.eye(3)[axes]])
        amounts = self.amounts(columns / 1e-3, "length")
        if amounts is None:
            return None
        return Fault(cause, points, self.job.change(shift=np.outer(rows, amounts @ np.eye(3)[axes])))

    def set_up(self, station):
        return (self.job.a == station) & ~np.isin(self.job.kind, ("VECTORS", "LEVELLING"))

    def centring(self):
        station = self.job.a[self.row("BEARINGS")]
        return self.displaced("centring", self.set_up(station), [0, 1], station)

    def instrument_height(self):
        station = self.job.a[self.row("ZENITHS")]
        return self.displaced("height_of_set_up", self.set_up(station), [2], station)

    def target_height(self):
        job, row = self.job, self.row("ZENITHS")
        rows = self.set_up(job.a[row]) & (job.b == job.b[row])
        return self.displaced("height_of_set_up", rows, [2], job.a[row], job.b[row])

    def disturbed_set(self):
        row = self.row("BEARINGS")
        station, rows = self.job.a[row], np.flatnonzero(self.job.bearings_with(row))
        if len(rows) < 4:
            return None
        later = np.isin(np.arange(len(self.job.a)), rows[self.rng.integers(2, len(rows) - 1) :])
        return self.linear("disturbed_set", later, "angle", station)

    def curvature(self):
        level = np.linalg.norm((self.job.xyz[self.job.b] - self.job.xyz[self.job.a])[:, :2], axis=1)
        return self.linear("curvature", (self.job.kind == "ZENITHS") * level / (2 * RADIUS), "share")

    def index_error(self):
        return self.linear("index_error", self.job.kind == "ZENITHS", "angle")

    def wrong_id(self):
        job, row = self.job, self.row()
        others = np.setdiff1d(np.arange(len(job.xyz)), [job.a[row], *job.b[job.a == job.a[row]]])
        if not len(others) or not self.is_checked(self.sight_of(row)):
            return None
        targets = dict.fromkeys(np.flatnonzero(self.sight_of(row)).tolist(), int(self.rng.choice(others)))
        return Fault("wrong_id", (job.a[row], job.b[row]), targets=targets)

    def reversed_sign(self):
        job, row = self.job, self.row("LEVELLING", "VECTORS")
        errors = -2 * job.values(job.xyz) * self.sight_of(row)
        return Fault("reversed_sign", (job.a[row], job.b[row]), errors) if np.abs(errors).max() > 0.1 else None

    def reversed_face(self):
        job, row = self.job, self.row("BEARINGS")
        own = np.arange(len(job.a)) == row
        return Fault("reversed_face", (job.a[row], job.b[row]), np.pi * own) if self.is_checked(own) else None

    def misjudged(self, too_small):
        """The boundary value is the factor on σ that a χ² test of the group at 0.1 % finds with a power of 80 %.

        The group's corrections hold the noise of the other groups too, which `own` leaves out.
        """
        job = self.job
        rows = np.ones(len(job.a), bool) if self.rng.random() < 0.5 else job.kind == job.kind[self.row()]
        part = (job.covariance @ self.m)[np.ix_(rows, rows)]
        freedom, own = np.trace(part), np.trace(part @ part)
        limit, power = stats.chi2.ppf([0.999, 0.2] if too_small else [0.001, 0.8], freedom)
        boundary = 1 + (limit / power - 1) * freedom / own
        if not boundary > 0:
            return None
        factor = np.sqrt(boundary) * self.rng.uniform(2, 3) ** (1 if too_small else -1)
        return Fault("weights", noise=np.where(rows, factor, 1.0))

    def sigmas_too_small(self):
        return self.misjudged(too_small=True)

    def sigmas_too_large(self):
        return self.misjudged(too_small=False)


EVERYWHERE = ("one_observation", "control_point", "wrong_id", "sigmas_too_small", "sigmas_too_large")
WITH_SIGHTS = ("whole_sight", "scale", "additive_constant", "centring", "disturbed_set", "reversed_face")
FAULTS = {
    "plane": (*EVERYWHERE, *WITH_SIGHTS),
    "levelling": (*EVERYWHERE, "reversed_sign"),
    "3D": (*EVERYWHERE, *WITH_SIGHTS, "instrument_height", "target_height", "curvature", "index_error"),
    "GNSS": (*EVERYWHERE, "whole_sight", "scale", "reversed_sign"),
}


def measured(job, faults, rng, folder):
    """The network as its three files give it. A free datum rests on the true coordinates."""
    noise = np.linalg.cholesky(job.covariance) @ rng.normal(size=len(job.a))
    values = job.values(job.xyz) + (job.kind == "BEARINGS") * (rng.uniform(0, 6, len(job.xyz))[job.a] + job.set - 1)
    given, booked = job.xyz + rng.normal(0, 0.3, job.xyz.shape) * bool(job.control), job.b.copy()
    given[job.control] = job.xyz[job.control] + rng.normal(size=(len(job.control), 3)) * job.control_sigma
    for fault in faults:
        noise, values, given = noise * fault.noise, values + fault.errors, given + fault.control
        booked[list(fault.targets)] = list(fault.targets.values())
    texts = _point_lines(job, given), _observation_lines(job, values + noise, booked), _weight_lines(job)
    files = [Path(folder) / name for name in "POW"]
    for path, lines in zip(files, texts):
        path.write_text("\n".join(lines))
    return itcnet.read_network(*files)


def _point_lines(job, given):
    letters = ["XYZ"[axis] for axis in job.axes]
    yield " ".join(["POINT", *letters, *("S" + letter for letter in letters), "FIX"])
    for k, place in enumerate(given[:, job.axes].tolist()):
        sigma = str(job.control_sigma) if k in job.control and job.control_sigma else "-"
        fix = "".join(letters) if k in job.control and not job.control_sigma else "-"
        yield " ".join([f"P{k}", *map(repr, place), *[sigma] * len(letters), fix])


def _observation_lines(job, values, booked):
    values = np.where(np.isin(job.kind, ANGLES), values / GON % 400, values).tolist()
    for kind in dict.fromkeys(job.kind):
        yield kind
        width = len(axes_of(kind))
        for row in np.flatnonzero(job.kind == kind)[::width]:
            cells = [f"P{job.a[row]} P{booked[row]}", *map(repr, values[row : row + width]), str(job.instrument[row])]
            if kind == "BEARINGS":
                cells.append(f"set={job.set[row]}")
            if kind != "VECTORS" and np.ptp(_sigmas(job, kind)):
                cells.append(f"sigma={_sigmas(job, kind)[row - np.argmax(job.kind == kind)]:.12g}")
            yield " ".join(cells)
            if kind == "VECTORS":
                yield "COVARIANCE 3"
                for k in range(row, row + 3):
                    yield " ".join(map(repr, (1e4 * job.covariance[k, k : row + 3]).tolist()))


def _sigmas(job, kind):
    """In dmgr or cm."""
    return np.sqrt(job.covariance.diagonal()[job.kind == kind]) / (GON / 1e4 if kind in ANGLES else 0.01)


def _weight_lines(job):
    for kind in dict.fromkeys(job.kind):
        yield f"{kind} {_sigmas(job, kind)[0]:.12g} 0"
