"""The equations of photos and of independent models: more kinds for the same engine."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from itcnet.core.adjustment.functional_model import Equation, Linear, ObservationBatch, Term
from itcnet.core.arrays import Floats, Ints
from itcnet.core.datum.similarity import rotation
from itcnet.core.model.kinds import AnyMeasure
from itcnet.modules.block import attitude
from itcnet.modules.block.distortion import term
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork, as_block

STEP = 1e-20


def cameras_of(network: BlockNetwork) -> Ints:
    return np.array([photo.camera for photo in network.photos], np.intp)


def collinearity(batch: ObservationBatch, names: Sequence[str]) -> Linear:
    """The collinearity equations: an image coordinate in metres, and its derivatives by point, pose and camera.

        (U, V, W) = M (point − centre)      ξ = −c U/W      η = −c V/W
        x = x₀ + ξ − dVx                    y = y₀ + η − dVy

    This is equation 1 of El Hakim and Faig. The distortion dV is taken at the measured position, or for a camera that
    says so at the projected one, (ξ, η). `names` are the camera parameters, beginning with c, x₀ and y₀.
    """
    axis = batch.kind.place
    photo, point = batch.observations.station, batch.observations.target
    pose = batch.values("photo")
    camera = cameras_of(as_block(batch.network))[photo]
    interior = batch.values("camera")[camera]
    m = rotation(pose[:, 3:])[photo]
    centres = batch.places.of_others(pose[:, :3])
    local = np.einsum("rij,rj->ri", m, batch.places.cartesian[point] - centres.cartesian[photo])
    direction = -local[:, :2] / local[:, 2:]
    ideal = interior[:, :1] * direction

    own, other = batch.observations.value, batch.observations.other
    measured = np.column_stack([own, other] if axis == 0 else [other, own]) - interior[:, 1:3]
    is_projected = np.array([known.projected for known in as_block(batch.network).cameras])[camera, None]
    place = np.where(is_projected | np.isnan(measured), ideal, measured)  # a design has no measured one
    correction, by_place, by_coefficient = _distortion(place, interior, axis, names)

    along = np.eye(2)[axis]
    by_ideal = along - np.where(is_projected, by_place, 0.0)
    by_principal_point = along + np.where(is_projected, 0.0, by_place)
    by_local = -np.column_stack([interior[:, :1] * by_ideal, (by_ideal * ideal).sum(axis=1)]) / local[:, 2:]
    shifted = np.einsum("ri,rij->jr", by_local, m)
    turned = np.einsum("ri,rij->jr", np.cross(local, by_local), attitude.jacobian(pose[:, 3:])[photo])
    by_camera = [(by_ideal * direction).sum(axis=1), *by_principal_point.T, *by_coefficient]
    by_pose = [*-centres.by_coordinates(photo, shifted), *turned]
    terms = batch.point_terms(point, shifted)
    terms += [(batch.index("photo", photo, k), derivative) for k, derivative in enumerate(by_pose)]
    terms += [(batch.index("camera", camera, k), derivative) for k, derivative in enumerate(by_camera)]
    return interior[:, 1 + axis] + ideal[:, axis] - correction, terms


def _distortion(
    place: Floats, interior: Floats, axis: int, names: Sequence[str]
) -> tuple[Floats, Floats, list[Floats]]:
    """dV, its (n, 2) derivatives by the place, and the derivatives of −dV by each coefficient.

    Those by the place come from a complex step, f′(x) = Im f(x + ih) / h, which loses no digits to a difference.
    """
    x, y = place.T / MM
    correction = np.zeros(len(place))
    by_place = np.zeros(place.shape)
    by_coefficient = []
    for k, name in enumerate(names[3:], 3):
        along_x = term(name, x + 1j * STEP, y)[axis]
        along_y = term(name, x, y + 1j * STEP)[axis]
        correction += MM * interior[:, k] * along_x.real
        by_place[:, 0] += interior[:, k] * along_x.imag / STEP
        by_place[:, 1] += interior[:, k] * along_y.imag / STEP
        by_coefficient.append(-MM * along_x.real)
    return correction, by_place, by_coefficient


def model_coordinate(batch: ObservationBatch) -> Linear:
    """x + iy = (a + ib)(point − origin): each model is a plane similarity of the terrain."""
    axis = batch.kind.place
    model, point = batch.observations.station, batch.observations.target
    east, north, a, b = batch.values("model")[model].T
    dx, dy = batch.values("point")[point, 0] - east, batch.values("point")[point, 1] - north
    by_east, by_north, by_a, by_b = (b, a, dy, dx) if axis else (a, -b, dx, -dy)
    terms: list[Term] = [(batch.index("point", point, 0), by_east), (batch.index("point", point, 1), by_north)]
    terms += [
        (batch.index("model", model, k), derivative) for k, derivative in enumerate((-by_east, -by_north, by_a, by_b))
    ]
    return by_east * dx + by_north * dy, terms


def spatial_coordinate(batch: ObservationBatch) -> Linear:
    """(x, y, z) = s M (point − origin), with ln s as the unknown: each model is a similarity of the terrain."""
    axis = batch.kind.place
    model, point = batch.observations.station, batch.observations.target
    frames = batch.values("model")
    turn = (np.exp(frames[:, 6, None, None]) * rotation(frames[:, 3:6]))[model]
    local = np.einsum("rij,rj->ri", turn, batch.values("point")[point] - frames[model, :3])
    shifted = turn[:, axis].T
    turned = np.einsum("ri,rij->jr", np.cross(local, np.eye(3)[axis]), attitude.jacobian(frames[:, 3:6])[model])
    terms: list[Term] = [(batch.index("point", point, k), shifted[k]) for k in range(3)]
    terms += [
        (batch.index("model", model, k), derivative)
        for k, derivative in enumerate([*-shifted, *turned, local[:, axis]])
    ]
    return local[:, axis], terms


def prior(batch: ObservationBatch, names: Sequence[str]) -> Linear:
    """A weighted camera parameter observes itself, in the units of the image file."""
    cameras = [camera.name for camera in as_block(batch.network).cameras]
    pairs = [as_block(batch.network).priors[k].rpartition(" ") for k in batch.observations.station]
    camera, column = np.array([(cameras.index(name), names.index(parameter)) for name, _, parameter in pairs]).T
    unit = np.where(column < 3, 1 / MM, 1.0)
    return batch.values("camera")[camera, column] * unit, [(batch.index("camera", camera) + column, unit)]


def centre(batch: ObservationBatch) -> Linear:
    """A measured coordinate of a projection centre observes that unknown itself."""
    photo, axis = batch.observations.station, batch.kind.place
    return batch.values("photo")[photo, axis], [(batch.index("photo", photo, axis), 1.0)]


def attitude_angle(batch: ObservationBatch) -> Linear:
    """A measured ω, φ or κ, as a function of the rotation vector that is the unknown."""
    photo, number = batch.observations.station, batch.kind.place
    vector = batch.values("photo")[photo, 3:]
    jacobian = attitude.angle_jacobian(vector)[:, number]
    terms: list[Term] = [(batch.index("photo", photo, 3 + k), jacobian[:, k]) for k in range(3)]
    return attitude.to_angles(rotation(vector))[:, number], terms


def block_equations(names: Sequence[str]) -> dict[AnyMeasure, Equation]:
    """For cameras with these parameters, of which the first three are c, x₀ and y₀."""
    return {
        BlockMeasure.IMAGE_COORDINATE: partial(collinearity, names=names),
        BlockMeasure.PLANE_MODEL_COORDINATE: model_coordinate,
        BlockMeasure.SPATIAL_MODEL_COORDINATE: spatial_coordinate,
        BlockMeasure.PROJECTION_CENTRE: centre,
        BlockMeasure.ATTITUDE: attitude_angle,
        BlockMeasure.CAMERA_PARAMETER: partial(prior, names=names),
    }
