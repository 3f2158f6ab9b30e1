"""The corrections in the images, summed up for each photo and each point."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.modules.block.network import as_block


@dataclass(frozen=True, eq=False)
class Fit:
    """For each photo, or for each point."""

    rays: Ints
    rms: Floats
    """Of the corrections to its coordinates, in metres in the image. NaN in a design."""
    largest: Floats


def _fit(solution: Solution, role: str, count: int) -> Fit:
    observations = solution.network.observations
    rows = np.flatnonzero(observations.having("framed"))
    own = observations.take(rows)
    group = getattr(own, role)
    rays = np.zeros(count, np.intp)
    for _, alike in own.by_kind():  # snooping may have left only one coordinate of a ray
        rays = np.maximum(rays, np.bincount(group[alike], minlength=count))
    sizes = np.full(len(rows), np.nan) if solution.corrections is None else np.abs(solution.corrections[rows])
    coordinates = np.bincount(group, minlength=count)
    rms = np.sqrt(np.bincount(group, sizes**2, count) / np.where(coordinates, coordinates, np.nan))
    largest = np.full(count, np.nan)
    np.fmax.at(largest, group, sizes)
    return Fit(rays=rays, rms=rms, largest=largest)


def photo_fit(solution: Solution) -> Fit:
    return _fit(solution, "station", len(as_block(solution.network).photos))


def point_fit(solution: Solution) -> Fit:
    """For the points of the solution's matrix."""
    fit = _fit(solution, "target", len(solution.network.points))
    present = solution.present
    return Fit(rays=fit.rays[present], rms=fit.rms[present], largest=fit.largest[present])


def image_rms(solution: Solution) -> float:
    assert solution.corrections is not None
    return float(np.sqrt(np.mean(solution.corrections[solution.network.observations.having("framed")] ** 2)))


def start_vtpv(solution: Solution) -> float:
    """The weighted sum of squares at the start values of a solution."""
    model = solution.model
    misclosures = model.misclosures(model.evaluate(model.unknowns.start)[0])
    return float(misclosures @ (solution.weight @ misclosures))
