"""Synthetic blocks in the likeness of El Hakim and Faig's two experiments, whose own data is not published."""

from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.adjustment.simulation import measure
from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.model.earth import Topocentric
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import CM, DEGREE, DMGR, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Weights
from itcnet.modules.block import attitude
from itcnet.modules.block.approximate.orientation import unit
from itcnet.modules.block.engine import BlockEngine
from itcnet.modules.block.network import BlockNetwork, Camera, Photo, as_block


@dataclass(frozen=True, eq=False)
class SyntheticBlock:
    network: BlockNetwork
    """As measured. Its points and poses are the truth, and its camera is the one that the user believes in."""
    controls: dict[str, Points]


def _image_points(xyz: Floats, photos: list[Photo], camera: Camera, half_format: float, sigma: float) -> Observations:
    parts = []
    for number, photo in enumerate(photos):
        pose = np.array(photo.pose)
        local = (xyz - pose[:3]) @ attitude.from_angles(pose[3:]).T
        observations = np.flatnonzero(all_of(camera.c * np.abs(local[:, :2]) < -half_format * local[:, 2:]))
        kinds = np.tile([CODE["image_x"], CODE["image_y"]], len(observations))
        parts.append(Observations.of(kinds, np.full(len(kinds), number), np.repeat(observations, 2), sigma=sigma))
    return Observations.joined(parts)


def _photographed(network: BlockNetwork, rng: np.random.Generator) -> BlockNetwork:
    """The distortion depends on the measured place, so the same errors are drawn until that has settled."""
    poses = np.array([photo.pose for photo in network.photos])
    seed = int(rng.integers(2**32))
    frames = np.hstack([poses[:, :3], attitude.to_vector(attitude.from_angles(poses[:, 3:]))])
    rows = np.flatnonzero(network.observations.having("framed")).reshape(-1, 2)
    for _ in range(3 if network.cameras[0].distortion else 1):
        model = BlockEngine(network, measured=False).model_at(network, network.points.xyz, frames)
        network = as_block(measure(model, np.random.default_rng(seed), {}))
        network.observations.other[rows] = network.observations.value[rows[:, ::-1]]
    return replace(network, cameras=(replace(network.cameras[0], distortion=()),))


def _control(points: Points, plane: Bools, height: Bools, sigma: float, rng: np.random.Generator) -> Points:
    given = np.where(np.column_stack([plane, plane, height]), 1.0, np.nan)
    noisy = (points.xyz + rng.normal(0, sigma, given.shape)).round(4)
    return replace(points, xyz=noisy * given, sigma=sigma * given).take(plane | height)


def _flight(strips: int, length: int, rng: np.random.Generator) -> list[Photo]:
    """1 : 60,000 with a wide-angle camera: bases of 5,400 m and strips 10,800 m apart. Every other one flies back."""
    photos = []
    for strip, k in np.ndindex(strips, length):
        centre = np.array([5400.0 * k, 10_800.0 * strip, 9400.0]) + rng.normal(0, 40, 3)
        angles = rng.normal(0, 0.7 * DEGREE, 3) + np.array([0, 0, np.pi * (strip % 2)])
        photos.append(Photo(f"{strip + 1}-{k + 1}", 0, (*centre.tolist(), *angles.tolist()), str(strip + 1)))
    return photos


def _sights(kind: str, pairs: Ints, both_ways: bool = False) -> Observations:
    return Observations.of(kind, *(np.r_[pairs, pairs[:, ::-1]] if both_ways else pairs).T)


def aerial(seed: int) -> SyntheticBlock:
    """25 photos in 5 strips, with 9 points in each. A traverse with astronomic stations crosses the middle twice."""
    rng = np.random.default_rng(seed)
    camera = Camera("wide", 0.152)
    row, column = np.divmod(np.arange(55), 5)
    xyz = np.column_stack([5400.0 * column, 5400.0 * (row - 1), rng.uniform(50, 350, 55)]) + rng.normal(
        0, [60, 60, 0], (55, 3)
    )
    points = Points.at([f"{101 + k}" for k in range(55)], xyz.round(3))
    photos = _flight(5, 5, rng)
    sides = np.array(
        [(k, k + 5) for k in range(2, 52, 5)] + [(k, k + 1) for start in (15, 35) for k in range(start, start + 4)]
    )
    observations = Observations.joined([
        _image_points(xyz, photos, camera, half_format=0.115, sigma=6e-6),
        _sights("bearing", sides, both_ways=True), _sights("slope_distance", sides),
        _sights("vertical_angle", sides, both_ways=True),
        _sights("azimuth", sides[[2, 7]]), _sights("height_difference", sides),
        Observations.of("latitude", sides[[2, 7], 0]), Observations.of("longitude", sides[[2, 7], 0]),
    ])  # fmt: skip
    angle = (3 * DMGR, 0.0)
    precision = {"DISTANCES": (1 * CM, 0.3 * CM), "LEVELLING": (0.0, 0.5 * CM)}
    lines = {
        (section, ANY_INSTRUMENT): pair
        for section, pair in (precision | dict.fromkeys(("BEARINGS", "LATITUDES", "LONGITUDES"), angle)).items()
    }
    weights = Weights(
        lines,
        refraction=0.13,
        refraction_unknown="one",
        earth=Topocentric(46 * DEGREE, -66 * DEGREE, (10_800.0, 21_600.0, 0.0)),
    )
    network = _photographed(
        BlockNetwork(points, observations, weights, Units(), photos=tuple(photos), cameras=(camera,)), rng
    )
    edge = (column % 4 == 0) | (row % 10 == 0)
    full = edge & ((row % 2 == 0) | (row == 5))
    reduced = (column % 4 == 0) & (row % 2 == 0)
    state = rng.bit_generator.state
    controls = {
        "CONTROL": _control(points, full, full | (column == 2) & (row % 2 == 0) | (row == 5) & (column == 2), 0.05, rng)
    }
    rng.bit_generator.state = state  # the same control points have the same errors
    return SyntheticBlock(network, controls | {"REDUCED": _control(points, reduced, reduced, 0.05, rng)})


def industrial(seed: int) -> SyntheticBlock:
    """70 points on 15 × 15 m, 7 convergent photos from 10 m up, levelling and 150 taped distances, each to 0.5 mm."""
    rng = np.random.default_rng(seed)
    xy = (np.column_stack(np.divmod(rng.permutation(81)[:70], 9)) + rng.uniform(0.1, 0.9, (70, 2))) * 15 / 9
    xyz = np.column_stack([xy, rng.uniform(0, 1.5, 70)]).round(4)
    camera = Camera("terrestrial", 0.1, distortion=(("a20", 2e-6), ("a22", 1.5e-6), ("b31", 3e-8)))
    photos = []
    for k in range(7):
        turn = np.pi / 4 + k * np.pi / 2
        if k > 3:  # the second time round, beside the first
            turn += 0.25
        back = unit(np.array([13 * np.sin(turn), 13 * np.cos(turn), 10.5]))
        right = unit(np.cross([0, 0, 1], back))
        angles = attitude.to_angles(np.array([right, np.cross(back, right), back]))
        photos.append(Photo(str(k + 1), 0, (*(np.array([7.5, 7.5, 0]) + 16.7 * back).tolist(), *angles.tolist())))
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    pairs = np.argwhere(np.triu((apart > 2) & (apart < 9)))
    levelled = np.array([(k, int(np.argmin(apart[k, :k]))) for k in range(1, 70)])
    parts = [
        _image_points(xyz, photos, camera, half_format=0.08, sigma=5e-6),
        _sights("slope_distance", rng.permutation(pairs)[:150]),
        _sights("height_difference", levelled),
    ]
    weights = Weights({(section, ANY_INSTRUMENT): (0.05 * CM, 0.0) for section in ("DISTANCES", "LEVELLING")})
    points = Points.at(map(str, range(1, 71)), xyz)
    network = _photographed(
        BlockNetwork(points, Observations.joined(parts), weights, Units(), photos=tuple(photos), cameras=(camera,)), rng
    )
    corners = np.isin(np.arange(70), [np.argmax(xy @ way) for way in ([1, 1], [1, -1], [-1, 1], [-1, -1])])
    return SyntheticBlock(network, {"CONTROL": _control(points, corners, corners, 0.0005, rng)})


def survey_flight(seed: int, strips: int, length: int, count: int) -> SyntheticBlock:
    """A block of any size with scattered tie points, of which one in a hundred, and at least 12, are control."""
    rng = np.random.default_rng(seed)
    camera = Camera("wide", 0.152)
    xyz = rng.uniform(
        [-800, -6000, 50], [5400 * (length - 1) + 800, 10_800 * (strips - 1) + 6000, 600], (count, 3)
    ).round(3)
    points = Points.at(map(str, range(count)), xyz)
    photos = _flight(strips, length, rng)
    network = BlockNetwork(
        points,
        _image_points(xyz, photos, camera, half_format=0.115, sigma=6e-6),
        Weights(),
        Units(),
        photos=tuple(photos),
        cameras=(camera,),
    )
    chosen = np.arange(count) < max(count // 100, 12)
    return SyntheticBlock(_photographed(network, rng), {"CONTROL": _control(points, chosen, chosen, 0.05, rng)})
