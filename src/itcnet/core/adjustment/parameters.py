"""The parameters of a model, block by block, in one flat vector.

    point        (n, 3)  east, north and up, in metres
    orientation  (k, 1)  for each set of directions, in radians
    scale        (k, 1)  ln λ, for all distances or for each instrument
    refraction   (k, 1)  the coefficient, for all sights or for each station, line or direction
    plumb        (n, 2)  astronomic latitude and longitude, in radians
    frame        (1, 4)  three turns and ln λ between GNSS vectors and the control

A coordinate counts as free if some observation ties it, also where the user has fixed it. So A has a column for it,
from which the datum defect is found, and from which a wrong control point can be tested. Only the normal equations
leave it out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Bools, Floats, Ints, Sparse
from itcnet.core.errors import InputError
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.places import Places
from itcnet.core.model.weights import FRAME_PARTS


@dataclass(frozen=True, eq=False)
class ParameterBlock:
    """Parameters of one sort, such as all orientations: a row for each member, a column for each component."""

    labels: Sequence[str]
    start: Floats
    free: Bools
    member: Ints | None = None
    """For each observation, the member that it uses, or -1."""
    position: Floats | None = None
    """Where each member lies, for the ordering. Without it, the members are shared by the whole network."""
    components: Sequence[str] = ()
    """The names of the columns, where these are not always the same."""
    companion: Ints | None = None
    """For each member, the point with which it is eliminated, or -1."""

    @property
    def shared(self) -> bool:
        return self.position is None


class Unknowns:
    """The blocks laid end to end, points first. The free parameters are the columns of the design matrix.

    `start` has a value for every parameter. `active` has the parameter of each column, and `column` is the way back,
    with −1 for a parameter that is not free, and in one spare place at the end, so that the number −1 maps to itself.
    The first `coordinates` columns are those of the points.
    """

    def __init__(self, blocks: dict[str, ParameterBlock]) -> None:
        self.blocks = blocks
        sizes = [block.start.size for block in blocks.values()]
        self.offset = dict(zip(blocks, np.cumsum([0, *sizes]).tolist()))
        self.start = np.concatenate([block.start.ravel() for block in blocks.values()])
        self.active = np.flatnonzero(np.concatenate([block.free.ravel() for block in blocks.values()]))
        self.column = np.full(len(self.start) + 1, -1, np.int32)
        self.column[self.active] = np.arange(len(self.active))
        self.coordinates = int(blocks["point"].free.sum())
        self.shared = np.repeat([block.shared for block in blocks.values()], sizes)[self.active]

    def __len__(self) -> int:
        return len(self.active)

    def view(self, vector: Floats, name: str) -> Floats:
        """One block's part of a vector over all parameters."""
        start = self.blocks[name].start
        return vector[self.offset[name] : self.offset[name] + start.size].reshape(start.shape)

    def nodes(self) -> tuple[Ints, Floats]:
        """For the ordering: the node of each column, and the position of each node."""
        blocks = self.blocks.values()
        widths = np.concatenate([np.full(len(block.start), block.start.shape[1]) for block in blocks])
        companion = np.concatenate([np.full(len(f.start), -1) if f.companion is None else f.companion for f in blocks])
        node = np.where(companion < 0, np.arange(len(widths)), companion)
        places = [np.zeros((len(f.start), 2)) if f.position is None else f.position for f in blocks]
        return np.repeat(node, widths)[self.active], np.concatenate(places)


def survey_blocks(network: Network, xyz: Floats, scales: int) -> dict[str, ParameterBlock]:
    """Coordinates, and the orientations, scales, refraction and plumb lines that the observations call for."""
    return {
        "point": ParameterBlock(network.points.ids, xyz, network.involved(), position=xyz[:, :2]),
        "orientation": _orientations(network, xyz),
        "scale": _scales(network, scales),
        "refraction": _refraction(network, xyz),
        "plumb": _plumb_lines(network, xyz),
        "frame": _frame(network),
    }


def _scalars(labels: Sequence[str], member: Ints, value: float = 0.0, position: Floats | None = None) -> ParameterBlock:
    shape = (len(labels), 1)
    return ParameterBlock(
        labels=labels, start=np.full(shape, value), free=np.ones(shape, bool), member=member, position=position
    )


def _orientations(network: Network, xyz: Floats) -> ParameterBlock:
    """One unknown for each station and set, whatever the kinds of its directions."""
    observations = network.observations
    ids = network.points.ids
    rows = np.flatnonzero(observations.having("oriented"))
    member = np.full(len(observations), -1)
    keys, member[rows] = np.unique(
        observations.station[rows].astype(np.int64) << 32 | observations.set[rows], return_inverse=True
    )
    stations, sets = (keys >> 32).tolist(), (keys & 0xFFFFFFFF).tolist()
    labels = [ids[k] if number == 1 else f"{ids[k]} (set {number})" for k, number in zip(stations, sets)]
    block = _scalars(labels, member, position=xyz[stations, :2])
    if not len(rows):
        return block
    is_first_set = np.diff(keys >> 32, prepend=-1) > 0
    return replace(block, companion=np.where(is_first_set & _sights_all(network, rows)[stations], keys >> 32, -1))


def _sights_all(network: Network, bearings: Ints) -> Bools:
    """The points with bearings to and from every neighbour. Ordering one with its orientation costs no fill."""
    station, target, _ = network.observations.point_columns()
    shape = (len(network.points),) * 2

    def ties(rows: Ints) -> Sparse:
        return sparse.csr_array((np.ones(len(rows), bool), (station[rows], target[rows])), shape=shape)

    every = ties(np.flatnonzero((station >= 0) & (target >= 0)))
    sighted = ties(bearings)
    return np.asarray(np.diff((every + every.T).indptr) == np.diff(sighted.multiply(sighted.T).tocsr().indptr))


def _scales(network: Network, count: int) -> ParameterBlock:
    """With a `count` of 1, one ln λ for all distances. With more, one for each of the instruments 1 to `count`."""
    observations = network.observations
    instrument = observations.instrument if count > 1 else np.ones(len(observations), np.intp)
    member = np.where(observations.having("scaled") & (instrument <= count), instrument - 1, -1)
    present = set(np.unique(member).tolist())
    idle = next((k + 1 for k in range(count) if k not in present), None)
    if idle:
        what = f"no distance is of instrument {idle}" if count > 1 else "there are no distances"
        raise InputError(f"A length-scale factor cannot be computed: {what}. Ask for {idle - 1}.")
    if count == 1:
        return _scalars(["all distances"], member)
    return _scalars([f"instrument {k + 1}" for k in range(count)], member)


def _plumb_lines(network: Network, xyz: Floats) -> ParameterBlock:
    """Astronomic latitude Φ and longitude Λ: unknown where observed, elsewhere as the earth has them."""
    observations = network.observations
    free = np.zeros((len(xyz), 2), bool)
    for component, measure in enumerate((Measure.LATITUDE, Measure.LONGITUDE)):
        free[observations.station[observations.measuring(measure)], component] = True
    return ParameterBlock(
        network.points.ids, Places(network.points, xyz, network.earth).plumb_lines, free, position=xyz[:, :2]
    )


def _frame(network: Network) -> ParameterBlock:
    """The turns of the vectors about east, north and up, and the logarithm of their scale."""
    is_wanted = bool(network.weights.vector_frame) and network.observations.measuring(Measure.VECTOR_COMPONENT).any()
    labels = ["the vectors"] if is_wanted else []
    free = np.zeros((len(labels), 4), bool)
    for part in network.weights.vector_frame:
        free[:, FRAME_PARTS[part]] = True
    return ParameterBlock(labels, np.zeros(free.shape), free)


def _refraction(network: Network, xyz: Floats) -> ParameterBlock:
    labels, member, near = refraction_coefficients(network)
    position = None if network.weights.refraction_unknown in ("", "one") else xyz[near, :2]
    return _scalars(labels, member, network.weights.refraction, position)


def _coefficients_of_sights(network: Network) -> tuple[list[str], Ints, Ints]:
    """Which zenith and vertical angles share an unknown coefficient of refraction, as the weight file asks."""
    observations = network.observations
    ids = network.points.ids
    how = network.weights.refraction_unknown
    member = np.full(len(observations), -1)
    rows = np.flatnonzero(observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE))
    if not how or not len(rows):
        return [], member, np.empty(0, np.intp)
    if how == "one":
        member[rows] = 0
        return ["all stations"], member, np.zeros(1, np.intp)
    far_end = observations.station if how == "stations" else observations.target
    ends = np.column_stack([observations.station[rows], far_end[rows]])
    if how == "lines":
        ends.sort(axis=1)
    pairs, inverse = np.unique(ends, axis=0, return_inverse=True)
    member[rows] = inverse.ravel()
    pattern = {"stations": "{}", "lines": "{}<->{}", "directions": "{}->{}"}[how]
    return [pattern.format(ids[near], ids[far]) for near, far in pairs.tolist()], member, pairs[:, 0]


def refraction_coefficients(network: Network) -> tuple[list[str], Ints, Ints]:
    """The name of each coefficient; the one that each observation uses, or -1; and a point near each."""
    labels, member, near = _coefficients_of_sights(network)
    number = {label: k for k, label in enumerate(labels)}
    observations = network.observations
    for row in np.flatnonzero(observations.measuring(Measure.REFRACTION)).tolist():
        member[row] = number.setdefault(network.refractions[observations.station[row]], len(number))
    return list(number), member, np.pad(near, (0, len(number) - len(near)))  # a weight may outlive its sights
