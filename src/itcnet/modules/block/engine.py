"""The engine with photos, cameras and models among its unknowns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import given_coordinates, start_values
from itcnet.core.adjustment.engine import Engine, blocks_at, continued
from itcnet.core.adjustment.equations import EQUATIONS
from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.iteration import Solver
from itcnet.core.adjustment.parameters import ParameterBlock, Unknowns
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats
from itcnet.core.errors import InputError, UndeterminedError, listed
from itcnet.core.findings import Finding, note
from itcnet.core.model.network import Network
from itcnet.modules.block.approximate.models import models_start
from itcnet.modules.block.approximate.photos import bundle_start
from itcnet.modules.block.distortion import INTERIOR, expanded
from itcnet.modules.block.equations import block_equations, cameras_of
from itcnet.modules.block.network import BlockNetwork, as_block
from itcnet.modules.block.patterns import DISTORTION_PATTERNS

INSEPARABLE = 1e-9  # the share of a parameter's effect that nothing else can mimic
PARTNER = 0.01  # the share in mimicking a parameter from which another is named


class BlockEngine(Engine):
    """The bundle adjustment: to the unknowns of a survey it adds each photo's pose and each camera's parameters.

    `names` are the parameters that any camera has. `given` and `free` are (cameras, names): their known values, and
    which of them are estimated.
    """

    def __init__(
        self,
        network: BlockNetwork,
        measured: bool,
        scales: int = 0,
        set_aside: bool = False,
        calibrate: Sequence[str] = (),
    ) -> None:
        super().__init__(measured, scales, set_aside)
        weighted = [name.rpartition(" ") for name in network.priors]
        known = [name for camera in network.cameras for name, _ in camera.distortion]
        self.names = expanded([*INTERIOR, *calibrate, *known, *(name for _, _, name in weighted)])
        self.given = np.zeros((len(network.cameras), len(self.names)))
        self.free = np.tile(np.isin(self.names, expanded(calibrate)), (len(network.cameras), 1))
        for k, camera in enumerate(network.cameras):
            self.given[k] = [
                camera.c,
                camera.x0,
                camera.y0,
                *(dict(camera.distortion).get(name, 0.0) for name in self.names[3:]),
            ]
            if k not in cameras_of(network):
                self.free[k] = False
            self.free[k] |= np.isin(self.names, [name for owner, _, name in weighted if owner == camera.name])
        self.held: list[Finding] = []

    def model_at(self, network: BlockNetwork, xyz: Floats, frames: Floats, free: Bools | None = None) -> Model:
        """`frames` has the six parameters of each photo, or the four or seven of each model."""
        observations = network.observations
        labels = [photo.name for photo in network.photos]
        observed = np.isin(np.arange(len(labels)), observations.station[observations.having("framed")])
        frame = ParameterBlock(
            labels, frames, np.broadcast_to(observed[:, None], frames.shape), position=frame_places(network, xyz)
        )
        cameras = ParameterBlock(
            labels=[camera.name for camera in network.cameras],
            start=self.given,
            free=self.free if free is None else free,
            components=self.names,
        )
        families = blocks_at(network, xyz, self.scales) | {frame_unknowns(network): frame, "camera": cameras}
        model = Model(network, Unknowns(families), EQUATIONS | block_equations(self.names))
        model.hypothesis_types = DISTORTION_PATTERNS
        return model

    def model(self, network: Network, earlier: Solution | None, afresh: bool = False) -> Model:
        network = as_block(network)
        if earlier:
            return continued(
                self.model_at(network, earlier.values("point"), earlier.values(frame_unknowns(network))), earlier
            )
        given = given_coordinates(network, afresh)
        xyz, frames = bundle_start(network, given, afresh) if network.cameras else models_start(network, given)
        _require_oriented(network, frames)
        if np.isnan(xyz[network.involved()]).any():
            xyz = start_values(replace(network, points=replace(network.points, xyz=xyz))).xyz
        if self.free.any():
            self._hold_inseparable(network, xyz, frames)
        return self.model_at(network.noting(*self.held), xyz, frames)

    def _hold_inseparable(self, network: BlockNetwork, xyz: Floats, frames: Floats) -> None:
        """Hold each camera parameter whose effect on ideal photos the unknowns before it can mimic exactly.

        With the columns C of the camera parameters and A of all other unknowns, their reduced normal matrix is CᵀWC −
        CᵀWA (AᵀWA)⁻¹ AᵀWC, here scaled by the diagonal of CᵀWC. A parameter is held where its pivot in that matrix,
        after the parameters that were kept, is below `INSEPARABLE`.
        """
        observations = network.observations
        ideal = np.where(observations.having("framed"), np.nan, observations.value)
        plan = replace(network, observations=replace(observations, value=ideal, other=np.nan * observations.other))
        rigid = Solver(self.model_at(plan, xyz, frames, np.zeros_like(self.free)), measured=False)
        whole = self.model_at(plan, xyz, frames)
        columns = whole.evaluate(whole.unknowns.start)[1][:, -int(self.free.sum()) :]
        weighted = rigid.weight @ columns
        own, tied = (columns.T @ weighted).toarray(), (rigid.now.design[:, rigid.solved].T @ weighted).toarray()
        size = np.sqrt(np.maximum(own.diagonal(), 1e-300))
        reduced = (own - tied.T @ rigid.factor.solve(tied)) / np.outer(size, size)
        kept = list[int]()
        places = list(zip(*np.nonzero(self.free)))
        for k, (camera, column) in enumerate(places):
            mimic = np.linalg.solve(reduced[np.ix_(kept, kept)], reduced[kept, k])
            if reduced[k, k] - mimic @ reduced[kept, k] > INSEPARABLE:
                kept.append(k)
                continue
            partners = [self.names[places[j][1]] for j, share in zip(kept, mimic) if abs(share) > PARTNER]
            self.free[camera, column] = False
            statement = (
                f"{self.names[column]} of camera {network.cameras[camera].name} cannot be separated from "
                f"{listed(partners) or 'the positions of the photos and the points'}, so it is held at its given value."
            )
            self.held.append(note("parameter_held", statement))


def frame_unknowns(network: BlockNetwork) -> str:
    return "photo" if network.cameras else "model"


def frame_places(network: BlockNetwork, xyz: Floats) -> Floats:
    """East and north of the middle of each photo's or model's points."""
    observations = network.observations.take(network.observations.having("framed"))
    count = np.maximum(np.bincount(observations.station, minlength=len(network.photos)), 1)
    return np.column_stack(
        [np.bincount(observations.station, xyz[observations.target, k], len(count)) / count for k in (0, 1)]
    )


def _require_oriented(network: BlockNetwork, frames: Floats) -> None:
    observations = network.observations.take(network.observations.having("framed"))
    lost = np.intersect1d(np.flatnonzero(np.isnan(frames[:, 0])), observations.station)
    if not len(lost):
        return
    names = listed([network.photos[k].name for k in lost])
    if np.isnan(observations.value).any():
        raise InputError(
            f"planned photos need a position and an attitude, and {names} have none. Add them to PHOTO.",
            file=network.source,
        )
    raise UndeterminedError(
        f"Photos {names} cannot be oriented: each needs three known points, or five in common with an oriented photo "
        "and one known. Measure more tie points, give start values in the PHOTO line, or take the photo out."
    )
