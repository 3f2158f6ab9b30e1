"""A synthetic job: its observations by the trial's own formulae, its dense adjustment, and its three files."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from pyproj import Transformer
from scipy import linalg

GON, RADIUS, REFRACTION, GEOID = np.pi / 200, 6_371_000, 0.13, 45.0
ANGLES, LENGTHS = ("BEARINGS", "ZENITHS"), ("DISTANCES", "SLOPES")
FILES = ("P.HAM", "O.HAM", "W.HAM")


@cache
def _to_geographic(epsg):
    return Transformer.from_crs(epsg, 4258, always_xy=True)


@cache
def _to_geocentric():
    return Transformer.from_crs(4937, 4936, always_xy=True)


def wrapped(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


@dataclass(frozen=True)
class Job:
    """Row k is of `kind[k]`, from point `a[k]` to `b[k]`. A vector is three rows, along the geocentric `axis`."""

    ids: list
    xyz: np.ndarray
    """East, north and orthometric height."""
    axes: list
    control: list
    control_sigma: float
    """0 for fixed control."""
    kind: np.ndarray
    a: np.ndarray
    b: np.ndarray
    set: np.ndarray
    axis: np.ndarray
    hi: np.ndarray
    ht: np.ndarray
    km: np.ndarray
    precision: dict
    """For each kind, the two numbers of its line in the weight file."""
    epsg: int = 0
    """0 for a local grid."""
    is_curved: bool = True
    """Whether zenith angles hold curvature and refraction."""
    geoid: np.ndarray | float = GEOID
    off_centre: np.ndarray | float = 0.0
    """For each row, where the instrument stands from its mark."""

    def of(self, *kinds):
        return np.isin(self.kind, kinds)

    def sight(self, row):
        """The rows of one pointing, vector or levelled section."""
        tool = self.of("VECTORS") + 2 * self.of("LEVELLING")
        return np.all([column == column[row] for column in (self.a, self.b, self.set, tool)], axis=0)

    def set_up(self, station):
        return (self.a == station) & self.of(*ANGLES, *LENGTHS)

    @property
    def circle(self):
        """For each direction, the number of its set among all sets."""
        return np.unique((10 * self.a + self.set)[self.kind == "BEARINGS"], return_inverse=True)[1]

    @property
    def observed(self):
        return np.union1d(self.a, self.b)

    def earth(self):
        """The geocentric place of each point, and its east, north and up as the rows of a matrix."""
        if not self.epsg:
            return self.xyz, np.broadcast_to(np.eye(3), (len(self.xyz), 3, 3))
        lon, lat = _to_geographic(self.epsg).transform(*self.xyz[:, :2].T)
        place = np.column_stack(_to_geocentric().transform(lon, lat, self.xyz[:, 2] + self.geoid))
        lon, lat = np.radians(lon), np.radians(lat)
        east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
        up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return place, np.stack([east, np.cross(up, east), up], axis=1)

    def values(self):
        """Free of noise, in metres and radians, with each circle's zero to the north."""
        place, horizon = self.earth()
        a, b, kind = self.a, self.b, self.kind
        line = place[b] + self.ht[:, None] * horizon[b, 2] - place[a] - self.hi[:, None] * horizon[a, 2]
        east, north, up = (np.einsum("kij,kj->ki", horizon[a], line) - self.off_centre).T
        level = np.hypot(east, north)
        bend = self.is_curved * ((not self.epsg) - REFRACTION) * level / (2 * RADIUS)
        values = {
            "BEARINGS": np.arctan2(east, north),
            "DISTANCES": level,
            "SLOPES": np.hypot(level, up),
            "ZENITHS": np.arctan2(level, up) + bend,
            "LEVELLING": self.xyz[b, 2] - self.xyz[a, 2],
        }
        return np.select([kind == name for name in values], values.values(), line[np.arange(len(a)), self.axis])

    def covariance(self):
        """A vector is twice as poor in height as in position."""
        first, second = np.array([self.precision[kind] for kind in self.kind]).T
        sigma = np.select(
            [self.of(*ANGLES), self.of("LEVELLING")],
            [np.hypot(first, second / self.km) * GON / 1e4, np.hypot(first, second * np.sqrt(self.km)) / 100],
            np.hypot(first, second * self.km) / 100,
        )
        covariance, horizon = np.diag(sigma**2), self.earth()[1]
        for row in np.flatnonzero(self.of("VECTORS"))[::3]:
            turn = horizon[self.a[row]]
            covariance[row : row + 3, row : row + 3] = turn.T @ np.diag([1, 1, 4]) @ turn * sigma[row] ** 2
        return covariance


@dataclass(frozen=True)
class Fit:
    misfit: float
    """vᵀWv. For values without noise it is the non-centrality of their fault."""
    redundancy: np.ndarray
    sigma: float
    """The largest of any coordinate."""


def fit(job, values, steps=5):
    """Gauss-Newton from the job's coordinates, with numerical derivatives; None if a point is not determined.

    The misfit is the least that any step's linear model leaves, so a gross fault that nothing checks has none.
    """
    moving = [k for k in job.observed if job.control_sigma or k not in job.control]
    cells = tuple(np.array([(k, axis) for k in moving for axis in job.axes]).T)
    held = np.eye(len(cells[0]))[np.isin(cells[0], job.control)] / (job.control_sigma or 1)
    root = np.linalg.inv(np.linalg.cholesky(job.covariance()))
    directions, circle = job.of("BEARINGS"), job.circle
    turns = np.zeros((len(values), len(set(circle))))
    turns[directions, circle] = 1

    def slope(xyz, computed, cell):
        moved = xyz.copy()
        moved[cell] += 0.01
        return wrapped(replace(job, xyz=moved).values() - computed) / 0.01

    xyz, fits = job.xyz.copy(), []
    for _ in range(steps):
        computed = replace(job, xyz=xyz).values()
        reduced = values - computed
        zeros = np.angle(turns.T @ np.exp(1j * reduced))
        reduced[directions] = wrapped(reduced[directions] - zeros[circle])
        slopes = np.column_stack([slope(xyz, computed, cell) for cell in zip(*cells)])
        design = np.block([[root @ slopes, root @ turns], [held, np.zeros((len(held), len(zeros)))]])
        reduced = np.concatenate([root @ reduced, held @ (job.xyz - xyz)[cells]])
        inverse, rank = linalg.pinv(design, rtol=1e-9, return_rank=True)
        if rank < design.shape[1]:
            break
        step = inverse @ reduced
        redundancy = 1 - np.einsum("ij,ji->i", design, inverse)[: len(values)]
        sigma = np.linalg.norm(inverse[: len(cells[0])], axis=1).max()
        fits.append(Fit(np.sum((reduced - design @ step) ** 2), redundancy, sigma))
        xyz[cells] += step[: len(cells[0])]
        if np.abs(step[: len(cells[0])]).max() < 0.5:
            break
    return replace(fits[0], misfit=min(one.misfit for one in fits)) if fits else None


def texts(job, values, covariance, approximate):
    """The three files, by name. `approximate` has the coordinates of new points, or is None."""
    parts = _point_lines(job, approximate), _observation_lines(job, values, 1e4 * covariance), _weight_lines(job)
    return {name: "\n".join(lines) + "\n" for name, lines in zip(FILES, parts)}


def _point_lines(job, approximate):
    if job.epsg:
        yield f"CRS EPSG:{job.epsg}\nGEOID {GEOID}"
    letters = "".join("xyz"[axis] for axis in job.axes)
    datum = ["S" + letter.upper() for letter in letters] if job.control_sigma else ["FIX"]
    yield " ".join(["POINT", *(("EAST", "NORTH", "HEIGHT")[axis] for axis in job.axes), *datum])
    for k in job.observed:
        if k in job.control:
            cells = [f"{value:.4f}" for value in job.xyz[k, job.axes]]
            cells += [str(job.control_sigma or letters)] * len(datum)
        else:
            cells = ["-" if approximate is None else f"{approximate[k, axis]:.1f}" for axis in job.axes]
            cells += ["-"] * len(datum)
        yield " ".join([job.ids[k], *cells])


def _observation_lines(job, values, covariance):
    for kind in dict.fromkeys(job.kind):
        yield kind
        width = 3 if kind == "VECTORS" else 1
        for row in np.flatnonzero(job.of(kind))[::width]:
            own = values[row : row + width]
            cells = [f"{value / GON % 400:.5f}" if kind in ANGLES else f"{value:.4f}" for value in own]
            if kind == "BEARINGS" and job.set.max() > 1:
                cells.append(f"set={job.set[row]}")
            if kind in ("SLOPES", "ZENITHS"):
                cells.append(f"hi={job.hi[row]:.3f} ht={job.ht[row]:.3f}")
            if kind == "LEVELLING":
                cells.append(f"km={job.km[row]:.3f}")
            yield " ".join([job.ids[job.a[row]], job.ids[job.b[row]], *cells])
            if kind == "VECTORS":
                yield "COVARIANCE 3"
                yield from (" ".join(f"{c:.5f}" for c in covariance[k, k : row + 3]) for k in range(row, row + 3))


def _weight_lines(job):
    for kind in dict.fromkeys(job.kind):
        yield "{} {:g} {:g}".format(kind, *job.precision[kind])
    if job.is_curved and job.of("ZENITHS").any():
        yield from ["CURVATURE"] * (not job.epsg)
        yield f"REFRACTION {REFRACTION}"
