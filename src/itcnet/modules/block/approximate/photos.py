"""Start values for a block: from control where photos see enough of it, else from local blocks that are fitted in."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from itcnet.core.adjustment.approximate.plane_observations import rows_of, zeniths
from itcnet.core.adjustment.engine import survey_model
from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.datum.similarity import Similarity, is_spread, partial_fit, procrustes
from itcnet.core.model.earth import FLAT
from itcnet.core.model.kinds import CODE, Measure
from itcnet.core.model.points import FIXED, extent
from itcnet.modules.block import attitude
from itcnet.modules.block.approximate.growth import Growth, Rays, local_block
from itcnet.modules.block.approximate.orientation import RELATIVE_POINTS, unit
from itcnet.modules.block.distortion import undistorted
from itcnet.modules.block.equations import cameras_of
from itcnet.modules.block.measurements import observed_centres
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork, Sketch

LOCAL_SIZE = 100.0  # metres across a block that nothing gives a scale
UPRIGHT_WORTH = 0.9  # how likely photos are to stand upright, against 1 for looking down
NEAR = 0.02  # a gap, as a share of the extent of the control in the block, within which a point agrees
MAX_TRIED = 10  # points, of which every three are tried
FEWEST = 4  # that must agree


def measured_pairs(network: BlockNetwork, prefix: str) -> tuple[Ints, Ints, Floats]:
    """Photo or model, point, and x and y, wherever both are measured."""
    observations = network.observations
    rows = np.flatnonzero(
        (observations.kind == CODE[f"{prefix}_x"]) & np.isfinite(observations.value + observations.other)
    )
    whole = observations.kind == CODE[f"{prefix}_y"]
    keys = observations.station.astype(np.int64) << 32 | observations.target
    rows = rows[np.isin(keys[rows], keys[whole])]
    return (
        observations.station[rows],
        observations.target[rows],
        np.column_stack([observations.value[rows], observations.other[rows]]),
    )


def _rays(network: BlockNetwork) -> Rays:
    photo, point, xy = measured_pairs(network, "image")
    own = np.empty((len(photo), 3))
    for number, camera in enumerate(network.cameras):
        rows = cameras_of(network)[photo] == number
        centred = (xy[rows] - [camera.x0, camera.y0]) / MM
        corrected = undistorted(camera, centred)
        corrected = np.where(np.isnan(corrected), centred, corrected)
        own[rows] = np.column_stack([corrected, np.full(len(centred), -camera.c / MM)])
    return Rays(photo=photo, point=point, own=unit(own), photos=len(network.photos), points=len(network.points))


def bundle_start(network: BlockNetwork, given: Floats, afresh: bool) -> tuple[Floats, Floats]:
    """Coordinates, and for each photo its centre and rotation vector. NaN where there are none to be had."""
    rays = _rays(network)
    if network.sketch and not afresh:
        return _from_sketch(network, network.sketch, rays, given)
    world = Growth(rays, given)
    for number, photo in enumerate(network.photos):
        if photo.pose and not afresh:
            world.add(number, (attitude.from_angles(np.array(photo.pose[3:])), np.array(photo.pose[:3])))
    world.grow()
    for group in _local_groups(network, rays, ~world.oriented):
        _place_stations(network, group)
        _take_over(world, group, _absolute_orientation(network, group, np.where(np.isnan(given), world.xyz, given)))
    world.grow(anyhow=True)
    poses = np.full((rays.photos, 6), np.nan)
    poses[world.oriented] = np.hstack(
        [world.centre[world.oriented], attitude.to_vector(world.attitude[world.oriented])]
    )
    return np.where(np.isnan(given), _completed(world, given), given), poses


def _gaps(here: Floats, there: Floats, rows: list[int]) -> Floats:
    """After a similarity through these rows, in the unit of `here`."""
    carried = procrustes(there[rows], here[rows]).applied(there)
    return np.asarray(np.linalg.norm(carried - here, axis=1))


def strays(local: Floats, given: Floats) -> Bools:
    """The control points that lie far from where most of the others put them. None, unless most agree.

    The similarity from `local` to `given` is tried through triples of points, and the one with the least sum of capped
    gaps is kept. So a mistyped or misnamed point does not spoil the start values.
    """
    found = np.zeros(len(given), bool)
    rows = np.flatnonzero(all_of(np.isfinite(local + given)))
    here, there = local[rows], given[rows]
    if len(rows) <= FEWEST:
        return found
    near = NEAR * extent(here)
    tried = np.unique(np.linspace(0, len(rows) - 1, MAX_TRIED).round().astype(int)).tolist()
    triples = [list(triple) for triple in combinations(tried, 3) if is_spread(here[list(triple)])]
    gaps = [np.minimum(_gaps(here, there, chosen), near) for chosen in (list(range(len(rows))), *triples)]
    agree = min(gaps, key=np.sum) < near
    if agree.sum() >= FEWEST and agree.mean() > 0.5:
        found[rows] = ~agree
    return found


def _from_sketch(network: BlockNetwork, sketch: Sketch, rays: Rays, given: Floats) -> tuple[Floats, Floats]:
    """Another program's block, laid on the control. With nothing to lay it on, it keeps its frame."""
    local = Growth(rays)
    local.attitude = sketch.attitudes
    local.centre = sketch.centres
    local.xyz[: len(sketch.xyz)] = sketch.xyz
    marks = np.flatnonzero(np.isnan(local.xyz[:, 0]) & (np.bincount(rays.point, minlength=rays.points) > 1))
    local.xyz[marks] = local.meeting_places(marks)
    turn, shift = np.eye(3), np.zeros(3)
    if np.isfinite(given).any() or not network.observations.measuring(BlockMeasure.IMAGE_COORDINATE).all():
        _place_stations(network, local)
        sound = np.where(strays(local.xyz, given)[:, None], np.nan, given)
        turn, shift = _absolute_orientation(network, local, sound)
        given = np.where(network.points.role == FIXED, given, sound)
    poses = np.hstack([local.centre @ turn.T + shift, attitude.to_vector(local.attitude @ unit(turn).T)])
    return np.where(np.isnan(given), local.xyz @ turn.T + shift, given), poses


def _local_groups(network: BlockNetwork, rays: Rays, wanted: Bools) -> list[Growth]:
    """Local blocks for the wanted photos. Those that share points, like strips along one row, are joined first."""
    sizes = np.bincount(rays.photo, minlength=rays.photos)
    blocks = []
    waiting = wanted & (sizes >= RELATIVE_POINTS)
    while waiting.any():
        seed = int(np.argmax(sizes * waiting))
        waiting[seed] = False
        if local := local_block(rays, seed):
            blocks.append(local)
            waiting &= ~local.oriented
    groups = blocks[:1]
    bare = replace(network, observations=network.observations.take(slice(0)))
    del blocks[:1]
    while blocks:
        shared = [int(np.isfinite(local.xyz[:, 0] + groups[-1].xyz[:, 0]).sum()) for local in blocks]
        local = blocks.pop(int(np.argmax(shared)))
        if max(shared) > 1:
            _take_over(groups[-1], local, _absolute_orientation(bare, local, groups[-1].xyz))
        else:
            groups.append(local)
    return groups


def _place_stations(network: BlockNetwork, local: Growth) -> None:
    """A theodolite's bearings and zenith angles are a bundle of rays too, so its station is resected like a photo."""
    observations = network.observations
    zenith = {(a, b): angle for a, b, angle, _ in zeniths(observations)}
    bearings = observations.take(observations.measuring(Measure.DIRECTION) & (observations.set == 1))
    sights = {(a, b): (value, zenith[a, b]) for a, b, value in rows_of(bearings, Measure.DIRECTION) if (a, b) in zenith}
    if sights:
        station, target = np.array(list(sights)).T
        turn, tilt = np.array(list(sights.values())).T
        own = np.column_stack([np.sin(turn) * np.sin(tilt), np.cos(turn) * np.sin(tilt), np.cos(tilt)])
        stations, number = np.unique(station, return_inverse=True)
        growth = Growth(
            Rays(photo=number, point=target, own=own, photos=len(stations), points=len(local.xyz)), local.xyz
        )
        growth.grow()
        local.xyz[stations] = np.where(np.isnan(local.xyz[stations]), growth.centre, local.xyz[stations])


def _take_over(block: Growth, local: Growth, similarity: Similarity) -> None:
    turn, shift = similarity
    for k in np.flatnonzero(local.oriented & ~block.oriented).tolist():
        block.add(k, (local.attitude[k] @ unit(turn).T, turn @ local.centre[k] + shift))


def _completed(world: Growth, given: Floats) -> Floats:
    """Points with narrow rays, or with one ray and a given height or position, take what those give."""
    rows = np.flatnonzero(np.isnan(world.xyz[:, 0]) & (world.first_ray >= 0))
    xyz = world.xyz.copy()
    held = np.isfinite(given[rows]) + 1e-9
    middle = np.nanmean(xyz, axis=0) if np.isfinite(xyz).any() else np.zeros(3)
    normal, right = world.intersections(rows)
    right[:, :, 0] += held * np.where(np.isnan(given[rows]), middle, given[rows])
    xyz[rows] = np.linalg.solve(normal + held[:, :, None] * np.eye(3), right)[:, :, 0]
    return xyz


def _absolute_orientation(network: BlockNetwork, local: Growth, known: Floats) -> Similarity:
    """Observed projection centres serve as further known points."""
    ups = unit(local.attitude[local.oriented][:, [2, 1]].mean(axis=0))
    centres = observed_centres(network)
    if np.isnan(centres).all():
        return laid_on(network, local.xyz, known, ups)
    return laid_on(network, np.vstack([local.xyz, local.centre]), np.vstack([known, centres]), ups)


def laid_on(network: BlockNetwork, local: Floats, known: Floats, ups: Floats) -> Similarity:
    """From local coordinates to the known ones. The network's points come first. Each of `ups` may be up."""
    placed = np.isfinite(local[:, 0])
    solid = placed & all_of(np.isfinite(known))
    if is_spread(known[solid]):
        return procrustes(local[solid], known[solid]).similarity
    earth = network.earth
    turn, shift = _fitted_to_survey(network, local, earth.levelled(known, known), ups)
    return earth.unlevelled(turn.T, known).T, earth.unlevelled(shift, known)


def _fitted_to_survey(network: BlockNetwork, local: Floats, known: Floats, ups: Floats) -> Similarity:
    """Fit the seven parameters to whatever there is: single coordinates, and geodetic observations.

    Of fits that are as good, the one is taken in which the photos most nearly look down, or stand upright.
    """
    observations = network.observations
    count = len(network.points)
    placed = np.isfinite(local[:, 0])
    rows = (
        observations.having("taken_from", "point")
        & ~observations.having("oriented")
        & (observations.target >= 0)
        & ~observations.touching(~placed[:count])
    )
    survey = replace(
        network,
        observations=observations.take(rows & np.isfinite(observations.value)),
        weights=replace(network.weights, earth=FLAT),
    )
    model = survey_model(survey, np.nan_to_num(local - local[placed].mean(axis=0))[:count])
    lever = np.where(survey.observations.having("quantity", "angle"), extent(known) or 1.0, 1.0)

    def misclosures(xyz: Floats) -> Floats:
        parameters = model.unknowns.start.copy()
        model.unknowns.view(parameters, "point")[:] = xyz[:count]
        return np.asarray(lever * model.misclosures(model.evaluate(parameters)[0]))

    def usual_attitude(turn: Floats) -> float:
        return round(float((ups @ unit(turn)[2] * [1, UPRIGHT_WORTH]).max()), 2)

    return partial_fit(
        local,
        known,
        size=LOCAL_SIZE,
        ups=ups,
        extra_residuals=misclosures if len(survey.observations) else None,
        preference=usual_attitude,
    )
