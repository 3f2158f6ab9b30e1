"""Control that leaves open which way round a block lies, or is its mirror image, as when x and y are exchanged.

Where the ground is nearly flat, the block then fits upside down, and no test need fail.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, all_of
from itcnet.core.datum.similarity import misfit
from itcnet.core.errors import ItcnetError
from itcnet.core.findings import Finding, warning
from itcnet.core.model.points import FIXED, extent
from itcnet.modules.block.approximate.models import models_start
from itcnet.modules.block.approximate.photos import bundle_start
from itcnet.modules.block.network import BlockNetwork

DATUM_PARAMETERS = 7  # of a block in space
SUSPECT_FACTOR = 10.0  # a variance factor from which a mirror image is looked for
CLEARLY = 0.2  # the share of one misfit that the other may have
STEEP = 0.7  # the sine of the elevation from which photos look up
TERRAIN = 20.0  # m across. A smaller object, such as a calibration sheet, may well have z away from its photos
HIGHEST = 1e4  # m. A larger third coordinate is geocentric, and no height
REMEDY = "If its x is north, declare AXES ne in the control file, or give --axes ne."


def _is_given(network: BlockNetwork) -> Bools:
    points = network.points
    return np.asarray(((points.role == FIXED) | np.isfinite(points.sigma)) & network.involved())


def open_position(network: BlockNetwork) -> Iterator[Finding]:
    open_ended = _is_given(network).sum() == DATUM_PARAMETERS and np.isnan(network.points.xyz[network.involved()]).any()
    if open_ended and network.cameras and network.observations.having("framed").all():
        yield warning(
            "mirror_position",
            "Seven control coordinates fit two positions of the block exactly. The one is taken in which the photos "
            "most nearly look down or stand upright.",
            "More control, or approximate coordinates, would settle it.",
        )


def _misfits(network: BlockNetwork, control: Floats) -> tuple[float, float]:
    """Of the block's own shape to the control, and to its mirror image. NaN where that cannot be told."""
    size = 3 if network.cameras or network.has_spatial_models else 2
    measured = network.observations.take(network.observations.having("framed"))
    bare = replace(network, observations=measured)
    unknown = np.full(control.shape, np.nan)
    with suppress(ItcnetError):
        shape = (bundle_start(bare, unknown, afresh=False) if network.cameras else models_start(bare, unknown))[0]
        rays = np.bincount(measured.target, minlength=len(control))
        rows = all_of(np.isfinite(shape + control)[:, :size]) & (rays > size - 1)
        if rows.sum() > size:
            here, there = shape[rows, :size], control[rows, :size]
            return misfit(here, there), misfit(here, there * [-1, 1, 1][:size])
    return np.nan, np.nan


def mirrored_control(network: BlockNetwork, *, fits: bool, upward: float = 0.0) -> Iterator[Finding]:
    """`fits` says that all the control agrees with the block. `upward` is the sine of the rays' mean elevation."""
    is_given = _is_given(network)
    if not is_given.any():
        return
    control = np.where(is_given, network.points.xyz, np.nan)
    is_from_below = upward > STEEP and extent(control) > TERRAIN and not (np.abs(control[:, 2]) > HIGHEST).any()
    if fits and not is_from_below:
        return
    straight, mirrored = _misfits(network, control)
    if mirrored < CLEARLY * straight:
        yield warning("mirrored_control", "The control fits a mirror image of the block.", REMEDY)
    elif is_from_below and not straight < CLEARLY * mirrored:
        statement = "The photos come out below the ground, looking up. The control may be a mirror image of the block."
        yield warning("mirrored_control", statement, REMEDY)
