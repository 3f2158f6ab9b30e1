"""A block as pictures: the corrections in the image plane, and the object as it faces its photos."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.datum.similarity import rotation
from itcnet.core.model.kinds import CODE
from itcnet.core.model.points import Points, extent
from itcnet.core.model.units import MILLIMETRES, Units
from itcnet.core.quality.precision import ellipses_of
from itcnet.modules.block.approximate.orientation import unit
from itcnet.modules.block.compute import Block
from itcnet.modules.block.engine import frame_places
from itcnet.modules.block.equations import cameras_of
from itcnet.modules.block.network import BlockMeasure, as_block
from itcnet.modules.net.maps import badness_of, network_scene, shaded_scene
from itcnet.modules.net.result import Analysis
from itcnet.report.marks import NOTED, Mark
from itcnet.report.scene import Scene, distinct_sights

CELLS = 14  # along the longer side of the image
SPARSE = 0.25  # a cell with less than this share of the usual rays shows noise, and is left empty
ALIKE = 0.5  # the length from which the mean of unit vectors is their common direction
FEW_RAYS = 400  # up to these, each has its own arrow
SLANT = np.radians([20.0, -15.0, 0.0])  # of the view, from face on: so that depth shows
AXIS_LENGTH = 0.12  # of a photo's drawn axis, as a share of the picture
MAX_ELLIPSES = 1000
STRAY = 3.0  # a point beyond this many times the distance that holds most of them is left out of the view
MOST = 90  # per cent


def _cell_means(xy: Floats, shifts: Floats) -> tuple[Floats, Floats]:
    """The middle of each cell of a grid, and the mean of the shifts in it."""
    low = xy.min(axis=0)
    side = 1.000001 * np.ptp(xy, axis=0).max() / CELLS
    cells, cell = np.unique((xy - low) // side, axis=0, return_inverse=True)
    sums = np.zeros((len(cells), 2))
    counts = np.zeros((len(cells), 2))
    np.add.at(sums, cell.ravel(), np.nan_to_num(shifts))
    np.add.at(counts, cell.ravel(), np.isfinite(shifts))
    rays = counts.max(axis=1)
    filled = rays >= SPARSE * np.median(rays)
    return low + side * (cells[filled] + 0.5), (sums / np.maximum(counts, 1))[filled]


def ray_scene(result: Analysis) -> Scene:
    """NET's map of the observations, with the photos or models and a line to each point measured in them."""
    scene, network = shaded_scene(result), as_block(result.network)
    rows = np.flatnonzero(network.observations.having("framed"))
    observations = network.observations.take(rows)
    if network.cameras:
        places = result.solution.values("photo")[:, :3]
    else:
        xy = frame_places(network, result.points.xyz)
        places = np.column_stack([xy, np.full(len(xy), np.nan)])
    frames = Points.at([f"[{photo.name}]" for photo in network.photos], places)
    stations = len(scene.points) + observations.station  # the frames are numbered after the points
    targets = np.searchsorted(result.solution.present, observations.target)
    rays, shades = distinct_sights(np.column_stack([stations, targets]), badness_of(result)[rows])
    assert scene.shades is not None
    return replace(
        scene,
        points=scene.points.joined(frames),
        base=np.pad(scene.base, (0, len(frames))),
        sights=np.concatenate([scene.sights, rays]),
        shades=np.concatenate([scene.shades, shades]),
        marks=(Mark("photo" if network.cameras else "model", NOTED, points=np.unique(stations)), *scene.marks),
    )


def residual_scene(result: Block) -> Scene:
    """For the camera that has most rays, with all its photos on top of each other."""
    network = as_block(result.analysis.network)
    corrections = result.analysis.solution.corrections
    assert corrections is not None
    rows = np.flatnonzero(network.observations.measuring(BlockMeasure.IMAGE_COORDINATE))
    owner = cameras_of(network)[network.observations.station[rows]]
    camera = int(np.bincount(owner).argmax())
    rows = rows[owner == camera]
    own = network.observations.take(rows)
    axis = (own.kind - CODE["image_x"]).astype(np.intp)
    pairs = np.column_stack([own.value, own.other])
    places = np.where(axis[:, None] == 0, pairs, pairs[:, ::-1])
    rays, ray = np.unique(np.column_stack([places, own.station, own.target]), axis=0, return_inverse=True)
    xy = rays[:, :2]
    shifts = np.full(xy.shape, np.nan)
    shifts[ray.ravel(), axis] = corrections[rows]
    label = "correction"
    if len(xy) > FEW_RAYS:
        xy, shifts = _cell_means(xy, shifts)
        label = "mean correction"
    return Scene(
        title=f"Corrections in the images of camera {network.cameras[camera].name}",
        points=replace(Points.at([""] * len(xy), xy), units=Units(length=MILLIMETRES)),
        base=np.zeros(len(xy), bool),
        arrows=np.column_stack([shifts, np.zeros(len(xy))]),
        arrow_label=label,
        axis_names=("x", "y"),
    )


def _viewpoint(xyz: Floats, attitudes: Floats, centres: Floats) -> Floats:
    """Rows to the right, up and toward the viewer: as the photos stand, or else on the object's broad side."""
    middle = xyz.mean(axis=0)
    thinnest, _, longest = np.linalg.eigh((xyz - middle).T @ (xyz - middle))[1].T
    _, up, toward = attitudes.mean(axis=0)
    if np.linalg.norm(toward) < ALIKE:
        toward = thinnest if thinnest @ (centres.mean(axis=0) - middle) > 0 else -thinnest
    toward = unit(toward)
    for candidate in (up, np.cross(toward, longest), np.cross(toward, thinnest)):
        up = candidate - (candidate @ toward) * toward
        if np.linalg.norm(up) > ALIKE:
            break
    up = unit(up)
    return np.asarray(rotation(SLANT) @ np.array([np.cross(up, toward), up, toward]))


def view_scene(result: Block) -> Scene:
    """A parallel projection, with the outline of each ellipsoid and the axis of each photo."""
    analysis = result.analysis
    matrix = result.matrix
    xyz = matrix.points.xyz
    spatial = np.flatnonzero(all_of(matrix.used))
    middle = np.median(xyz[spatial], axis=0)
    reach = np.linalg.norm(xyz[spatial] - middle, axis=1)
    shown = spatial[reach <= STRAY * np.percentile(reach, MOST)]
    taken = np.flatnonzero(analysis.solution.columns("photo")[:, 0] >= 0)
    poses = analysis.solution.values("photo")[taken]
    centres = poses[:, :3]
    attitudes = rotation(poses[:, 3:])
    turn = _viewpoint(xyz[shown], attitudes, centres)
    tips = centres - AXIS_LENGTH * extent(xyz[shown]) * attitudes[:, 2]
    names = [
        *matrix.points.names(shown),
        *(f"[{as_block(analysis.network).photos[k].name}]" for k in taken),
        *[""] * len(taken),
    ]
    places = (np.vstack([xyz[shown], centres, tips]) - middle) @ turn[:2].T
    photos = len(shown) + np.arange(len(taken))
    drawn = np.arange(0, len(shown), 1 + len(shown) // MAX_ELLIPSES)
    blocks = turn @ matrix.point_blocks[shown[drawn]] @ turn.T
    outlines = ellipses_of(blocks, np.tile([True, True, False], (len(drawn), 1)), analysis.confidence)
    plan = network_scene(analysis, "")
    title = "The object from its photos' side"
    if len(shown) < len(spatial):
        title += f", without {len(spatial) - len(shown):,} far points"
    return Scene(
        title=title,
        points=replace(Points.at(names, places), units=matrix.points.units),
        base=np.pad(plan.base[shown], (0, 2 * len(taken))),
        base_label=plan.base_label,
        marks=(Mark("photo", NOTED, points=photos, sights=np.column_stack([photos, photos + len(taken)])),),
        centres=drawn,
        ellipses=outlines,
        axis_names=("across", "up"),
    )
