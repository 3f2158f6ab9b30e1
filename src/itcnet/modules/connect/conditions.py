"""The condition equations between two sets of coordinates of the same points (Molenaar, section 3.1).

After a similarity transformation each common point must have the same coordinates in both sets. The discrepancies d =
control − network have the covariance D = G + H, and the expectation E t, where t are the parameters of the
transformation and E is the basis of that datum defect. Their weight matrix P has P E = 0. That is the same as bringing
both sets to one S-base, for every choice of base at once.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of
from itcnet.core.datum.defect import ROTATION, SCALES, TILTS, DatumDefect, null_space
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.similarity import Similarity, finite, is_spread, misfit, partial_fit, procrustes
from itcnet.core.datum.transformation import carried, includes_shifts
from itcnet.core.errors import ConvergenceError, DatumError, LimitError, listed
from itcnet.core.linalg.covariance import Dense, kriging, require_room

MAX_COMMON = 3000  # coordinates
WILDEST_STEP = 3.0  # in radians, or in the logarithm of the scale
MAX_ITERATIONS = 30  # of the transformation
SETTLED = 1e-6  # a step below this share of the radius is left to the linear correction
STRAY = 0.01  # the share of the usual misfit that is left without a stray point
MAX_SWAPPED = 12  # the points that fit worst, among which swapped ids are looked for


@dataclass(frozen=True, eq=False)
class ConditionEquations:
    """The conditions for m common coordinates, linearised at the transformation that fits best. In metres and m²."""

    network: Matrix
    """Rotated, scaled and shifted onto the control."""
    control: Matrix
    common: Bools
    """(n, 3): the network's coordinates that the control has too."""
    control_slots: Ints
    """Their rows in the control's covariance."""
    defect: DatumDefect
    """The parameters that are estimated, about the transformed network."""
    transformation: Similarity
    g_columns: Floats
    """G's columns for the common coordinates."""
    control_covariance: Floats
    """H, as (m, m)."""
    discrepancies: Floats
    """d: control less network."""
    weight: Floats
    """P = D⁻¹ − D⁻¹E (EᵀD⁻¹E)⁻¹ EᵀD⁻¹, or its limit where D is singular."""
    fit: Floats
    """F, for which F d are the least-squares parameters."""

    @property
    def slots(self) -> Ints:
        """The rows of the common coordinates in G."""
        return np.asarray(self.network.slot[self.common])

    @cached_property
    def covariance(self) -> Floats:
        """D = G + H, of the discrepancies."""
        return np.asarray(self.g_columns[self.slots] + self.control_covariance)

    @property
    def largest_variance(self) -> float:
        return float(self.covariance.diagonal().max(initial=1e-30))

    @property
    def given(self) -> Floats:
        """(n, 3): the control's value of each common coordinate, and NaN elsewhere."""
        return np.where(self.common, counterparts(self.network, self.control)[1], np.nan)

    @property
    def scale(self) -> float:
        """Of the transformation from the network to the control."""
        return float(np.linalg.norm(self.transformation[0][0]))

    @property
    def rotation(self) -> float:
        """Of that transformation, about the vertical: clockwise, in radians."""
        return float(np.arctan2(*self.transformation[0][:2, 1]))

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.discrepancies) - len(self.defect)

    @property
    def statistic(self) -> float:
        """dᵀP d, which has a χ² distribution if network and control agree."""
        return max(float(self.discrepancies @ self.weight @ self.discrepancies), 0.0)

    def gain(self, pseudo: bool = False) -> Floats:
        """K = G P + E F, with a row for every coordinate of the network, whose corrections are K d.

        With `pseudo`, P and F are computed for H = 0, so that the control keeps its coordinates.
        """
        e = self.network.defect_basis(self.defect)
        weight, fit = kriging(self.g_columns[self.slots], e[self.slots]) if pseudo else (self.weight, self.fit)
        gain = self.g_columns @ weight + e @ fit
        if pseudo:
            gain[self.slots] = np.eye(len(self.slots))
        return np.asarray(gain)

    def freed(self, points: Sequence[int]) -> tuple[Bools, Floats, Floats]:
        """Were these points displaced: their rows i, the displacements ∇ = Pᵢᵢ⁺ (P d)ᵢ, and the covariance Pᵢᵢ⁺."""
        rows = np.isin(np.nonzero(self.common)[0], points)
        covariance = np.linalg.pinv(self.weight[np.ix_(rows, rows)], hermitian=True)
        return rows, covariance @ (self.weight[rows] @ self.discrepancies), covariance

    def _common_without(self, points: Sequence[int]) -> Bools:
        common = self.common.copy()
        common[list(points)] = False
        return common

    def holds_without(self, points: Sequence[int]) -> bool:
        """Whether the other common points determine every parameter."""
        e = self.network.defect_basis(self.defect)[self._common_without(points)[self.network.used]]
        return not null_space(e).size

    def step_without(self, points: Sequence[int]) -> float:
        """How far the transformation is from the one that the other points call for, as a share of the radius."""
        rows, displacements, _ = self.freed(points)
        step = self.fit @ self.discrepancies - self.fit[:, rows] @ displacements
        return float(np.abs(step).max(initial=0.0) / self.defect.radius)

    def without(self, points: Sequence[int]) -> "ConditionEquations | None":
        """The conditions less those of these points; None where the transformation must be found anew.

        With i for their rows and k for the others, P becomes Pₖₖ − Pₖᵢ Pᵢᵢ⁺ Pᵢₖ, and F likewise.
        """
        if not (self.holds_without(points) and self.step_without(points) < SETTLED):
            return None
        rows, _, covariance = self.freed(points)
        kept = ~rows
        taken_up = covariance @ self.weight[np.ix_(rows, kept)]
        return replace(
            self,
            common=self._common_without(points),
            control_slots=self.control_slots[kept],
            g_columns=self.g_columns[:, kept],
            control_covariance=self.control_covariance[np.ix_(kept, kept)],
            discrepancies=self.discrepancies[kept],
            weight=self.weight[np.ix_(kept, kept)] - self.weight[np.ix_(kept, rows)] @ taken_up,
            fit=self.fit[:, kept] - self.fit[:, rows] @ taken_up,
        )


def counterparts(network: Matrix, control: Matrix) -> tuple[Ints, Floats]:
    """For each coordinate of the network, the control's slot (or -1) and the control's value."""
    rows = np.array([control.points.index.get(name, -1) for name in network.points.ids], np.intp)
    slots = np.where(network.used & (rows >= 0)[:, None], control.slot[rows], -1)
    return slots, np.where(slots >= 0, control.points.xyz[rows], np.nan)


def columns_of(matrix: Matrix, slots: Ints) -> Floats:
    """These columns of the covariance matrix, in full."""
    require_room((matrix.covariance.size, len(slots)), "So many common points", "Connect through fewer of them.")
    if isinstance(matrix.covariance, Dense):
        return matrix.covariance.matrix[:, slots]
    units = np.zeros((matrix.covariance.size, len(slots)))
    units[slots, np.arange(len(slots))] = 1
    return matrix.covariance.times(units)


def condition_equations(
    network: Matrix, control: Matrix, defect: DatumDefect, chosen: Bools | None = None, at: Similarity | None = None
) -> ConditionEquations:
    """The conditions for the `chosen` points of the network. `defect` are about the network's own coordinates.

    From a closed-form start, the network is transformed by the estimate F d until that vanishes: Gauss–Newton. With
    `at`, the conditions are linearised at that transformation, however far off a point is.

    Raises:
        DatumError: If the common points do not determine the parameters.
        ConvergenceError: If no transformation fits. It names a stray point or two swapped ones, if it finds them.
    """
    slots, given = counterparts(network, control)
    common = slots >= 0
    if chosen is not None:
        common &= chosen[:, None]
    if common.sum() > MAX_COMMON:
        raise LimitError(
            f"There are {common.sum():,} common coordinates, and the limit is {MAX_COMMON:,}. Use fewer points."
        )
    require_held(network, defect, common)
    scaled_rotation, shift = at or rough_fit(network, np.where(common, given, np.nan), defect)
    control_covariance = columns_of(control, slots[common])[slots[common]]
    for _ in range(MAX_ITERATIONS):
        logging.getLogger("itcnet").info("connecting through %s coordinates", f"{common.sum():,}")
        moved = carried(network, scaled_rotation, shift, defect)
        origin = defect.from_rigid((scaled_rotation @ defect.origin + shift)[None])[0]
        about = replace(defect, origin=origin, radius=defect.radius * float(np.linalg.norm(scaled_rotation[0])))
        g_columns = columns_of(moved, moved.slot[common])
        d = (given - moved.points.xyz)[common]
        weight, fit = kriging(
            g_columns[moved.slot[common]] + control_covariance, moved.defect_basis(about)[common[moved.used]]
        )
        if at or np.abs(fit @ d).max(initial=0.0) < SETTLED * about.radius:
            return ConditionEquations(
                network=moved,
                control=control,
                common=common,
                control_slots=slots[common],
                defect=about,
                transformation=(scaled_rotation, shift),
                g_columns=g_columns,
                control_covariance=control_covariance,
                discrepancies=d,
                weight=weight,
                fit=fit,
            )
        if np.abs((about.mix @ fit @ d)[3:]).max() > WILDEST_STEP * about.radius:
            break
        step, move = finite(about, fit @ d)
        scaled_rotation = step @ scaled_rotation
        shift = step @ shift + move
    raise _no_transformation(network, np.where(common, given, np.nan))


def _no_transformation(network: Matrix, given: Floats) -> ConvergenceError:
    remedy = "Check the ids and the axes."
    if culprits := _stray_point(network, given):
        remedy = f"It does without point {culprits[0]}: check that one."
    elif culprits := swapped_pair(network, given):
        remedy = f"The ids of {listed(culprits)} are swapped: correct them."
    problem = "No similarity transformation brings the network near the control."
    return ConvergenceError(f"{problem} {remedy}", points=culprits)


def require_held(network: Matrix, defect: DatumDefect, common: Bools) -> None:
    """Raise DatumError unless E has full column rank on the common coordinates."""
    loose = defect.combined(null_space(network.defect_basis(defect)[common[network.used]]))
    if len(loose) or not common.any():
        names = network.points.names(any_of(common))
        problem = f"The common points ({listed(names) or 'none'}) cannot fix the {listed(loose.names()) or 'network'}."
        raise DatumError(f"{problem} Check the ids, or give more control.", points=names)


def _both_places(network: Matrix, given: Floats) -> tuple[Ints, Floats, Floats]:
    """The points that a plain similarity can be fitted to, with their places in the network and in the control."""
    size = network.dimensions if all_of(np.isfinite(given)).sum() > 3 else 2
    rows = np.flatnonzero(all_of(np.isfinite(given[:, :size])))
    return rows, network.points.xyz[rows, :size], given[rows, :size]


def swapped_pair(network: Matrix, given: Floats) -> list[str]:
    """The one pair of points that fit once their ids are exchanged, if there is one. This needs no linearisation."""
    rows, here, there = _both_places(network, given)
    if len(rows) < 4:
        return []
    gaps = np.linalg.norm(procrustes(here, there).applied(here) - there, axis=1)
    usual = misfit(here, there)
    pairs = []
    for pair in combinations(np.sort(np.argsort(-gaps)[:MAX_SWAPPED]).tolist(), 2):
        exchanged = there.copy()
        exchanged[list(pair)] = there[list(reversed(pair))]
        if misfit(here, exchanged) < STRAY * usual:
            pairs.append(rows[list(pair)])
    return network.points.names(pairs[0]) if len(pairs) == 1 else []


def _stray_point(network: Matrix, given: Floats) -> list[str]:
    """The one point without which the others fit, if there is one."""
    rows, here, there = _both_places(network, given)
    if len(rows) < 4:
        return []
    left = [misfit(np.delete(here, k, axis=0), np.delete(there, k, axis=0)) for k in range(len(rows))]
    return network.points.names(rows[np.array(left) < STRAY * np.median(left)])[:1]


def rough_fit(network: Matrix, given: Floats, defect: DatumDefect) -> Similarity:
    """A start for the transformation, at any rotation and scale. `given` is as `ConditionEquations.given`."""
    scaled_rotation = np.eye(3)
    xyz = np.nan_to_num(defect.rigid(network.points.xyz))
    given = defect.rigid(np.where(np.isnan(given), network.points.xyz, given)) + 0 * given
    if not includes_shifts(network, defect):
        return scaled_rotation, np.zeros(3)
    solid, plane = all_of(np.isfinite(given)), all_of(np.isfinite(given[:, :2]))
    if defect.includes(TILTS) and len(defect) > 5 and not is_spread(given[solid]):
        rows = any_of(np.isfinite(given))
        return partial_fit(xyz[rows], given[rows], scaled=defect.includes(SCALES))
    size = 3 if defect.includes(TILTS) and solid.sum() > 2 else 2
    rows = solid if size == 3 else plane
    if rows.sum() > 1:
        fit = procrustes(xyz[rows, :size], given[rows, :size])
        if defect.includes(ROTATION):
            scaled_rotation[:size, :size] = fit.rotation
        if defect.includes(SCALES) and fit.scale > 0:
            scaled_rotation[: network.dimensions] *= fit.scale
    gaps = given - xyz @ scaled_rotation.T
    return scaled_rotation, np.nansum(gaps, axis=0) / np.maximum(np.isfinite(gaps).sum(axis=0), 1)
