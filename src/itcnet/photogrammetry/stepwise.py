"""Adjust a part of a block free, connect it to what there is, and go on (Molenaar, sections 3.1 and 3.2)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from itcnet.adjustment.covariance import Dense, require_room
from itcnet.adjustment.datum import Datum
from itcnet.adjustment.matrix import Matrix
from itcnet.errors import DatumError, InputError
from itcnet.network.network import Network
from itcnet.network.points import FIXED, Points
from itcnet.photogrammetry.block import block
from itcnet.quality import control as controls
from itcnet.quality.analysis import Analysis
from itcnet.quality.connection import PointTest, point_tests
from itcnet.quality.criterion import criterion_of
from itcnet.quality.levels import Levels
from itcnet.quality.link import Link, link


@dataclass(frozen=True, eq=False)
class Stage:
    """A free adjustment, or a connection."""

    name: str
    degrees_of_freedom: int
    vtpv: float
    worst: str
    rejected: bool
    points: tuple[PointTest, ...] = ()


@dataclass(frozen=True, eq=False)
class Stepwise:
    network: Network
    matrix: Matrix
    stages: tuple[Stage, ...]
    levels: Levels
    notes: tuple[str, ...]

    @property
    def points(self) -> Points:
        return self.matrix.points

    @property
    def degrees_of_freedom(self) -> int:
        return sum(stage.degrees_of_freedom for stage in self.stages)

    @property
    def variance_factor(self) -> float:
        return sum(stage.vtpv for stage in self.stages) / self.degrees_of_freedom if self.degrees_of_freedom else np.nan


def merged(joined: Link) -> Matrix:
    """Both sets of points as one system, in the control's datum. Each is corrected through its own covariance."""
    new, old = joined.network, joined.control
    own, size = new.covariance.size, new.covariance.size + old.covariance.size
    require_room((size, size), "A block that is built up in steps", "Adjust it at once with: block bundle")
    covariance = linalg.block_diag(new.dense(), old.dense())
    gain = np.vstack([joined.gain(), -covariance[own:, own + joined.control_slots] @ joined.weight])
    tied = covariance[:, joined.slots] - covariance[:, own + joined.control_slots]
    values = np.r_[new.points.xyz[new.used], old.points.xyz[old.used]] + gain @ joined.discrepancies
    half = gain @ (joined.covariance @ gain.T / 2 - tied.T)
    points = old.points.joined(new.points)
    slot = np.full(points.xyz.shape, -1)
    slot[[points.index[name] for name in new.points.ids]] = new.slot
    slot[: len(old.points)] = np.where(old.used, own + old.slot, slot[: len(old.points)])
    used, more = slot >= 0, ((0, len(points) - len(old.points)), (0, 0))
    datum = Datum(old.datum.motions, np.pad(old.datum.fixed, more), np.pad(old.datum.inner, more))
    final = replace(
        points,
        xyz=np.where(used, values[slot], np.nan),
        role=0 * points.role,
        sigma=np.nan * points.sigma,
        units=new.points.units,
    )
    return Matrix(final, used, Dense((covariance + half + half.T)[np.ix_(slot[used], slot[used])]), datum, new.spatial)


def _parts(network: Network, levels: Levels, snoop: bool) -> Iterator[tuple[str, Analysis]]:
    seen, points = network.observations, network.points
    if not seen.having("taken_from", "photo").all():
        raise InputError(
            "Geodetic observations and weighted camera parameters tie all strips together. Use: block bundle"
        )
    bare = replace(points, xyz=np.nan * points.xyz, role=0 * points.role, sigma=np.nan * points.sigma)
    photos = tuple(replace(photo, pose=None) for photo in network.photos)
    for strip in dict.fromkeys(photo.strip for photo in photos):
        rows = np.array([photo.strip == strip for photo in photos])[seen.station]
        part = replace(network, points=bare, photos=photos, observations=seen.take(rows), notes=())
        yield (
            f"strip {strip}" if strip else "the block",
            block(part, alpha=levels.alpha, power=levels.power, snoop=snoop).analysis,
        )


def _adjusted(name: str, result: Analysis) -> Stage:
    worst = result.network.describe(int(np.abs(np.nan_to_num(result.w)).argmax()))
    return Stage(f"{name}, free", result.degrees_of_freedom, result.solution.vtpv, worst, bool(result.rejected.any()))


def _connected(name: str, joined: Link, levels: Levels) -> Stage:
    tests = tuple(point_tests(joined, levels))
    worst = max(tests, key=lambda test: np.nan_to_num(test.test / test.critical))
    return Stage(name, joined.degrees_of_freedom, joined.statistic, f"point {worst.id}", worst.rejected, tests)


def _control(
    network: Network, first: Matrix, c0: float, c1: float, heights: tuple[float, float] | None
) -> Matrix | None:
    points = network.points
    used = ((points.role == FIXED) | np.isfinite(points.sigma)) & np.isfinite(points.xyz) & network.involved()
    if not used.any():
        return None
    if c0 or c1:
        return controls.with_criterion(points, used, criterion_of(c0, c1, heights), first, first.datum.motions)
    return controls.with_sigma(points, used, errorless=True)


def stepwise(
    network: Network,
    *,
    c0: float = 0.0,
    c1: float = 0.0,
    heights: tuple[float, float] | None = None,
    alpha: float | None = None,
    power: float | None = None,
    snoop: bool = False,
) -> Stepwise:
    """Adjust each strip free and connect it to the control and the strips before it. Models are one such part.

    The control has its own σ, or the criterion matrix of `c0` and `c1`. It joins as soon as it can hold the datum.
    """
    levels, stages, notes = Levels.of(network.weights, alpha, power), [], list(network.notes)
    parts = list(_parts(network, levels, snoop))
    system = parts[0][1].matrix
    control = _control(network, system, c0, c1, heights)
    for number, (name, result) in enumerate(parts, 1):
        stages.append(_adjusted(name, result))
        notes += [f"In {name}: {note}" for note in _notes(result)]
        if number > 1:
            joined = link(result.matrix, system, result.matrix.datum.motions)
            system = merged(joined)
            stages.append(_connected(f"{name}, connected", joined, levels))
        with suppress(*[DatumError] * (number < len(parts))):  # a later strip may bring enough control
            if control:
                joined = link(system, control, system.datum.motions)
                system, control = merged(joined), None
                stages.append(_connected("control, connected", joined, levels))
    return Stepwise(network, system, tuple(stages), levels, tuple(notes))


def _notes(result: Analysis) -> Iterator[str]:
    yield from result.notes_but_idle_points
    if result.removed:
        removed = replace(result.network, observations=result.removed.observations)
        yield from (f"snooping removed {removed.describe(row)}." for row in range(len(removed.observations)))
