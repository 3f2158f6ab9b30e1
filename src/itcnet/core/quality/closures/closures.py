"""Find the closures of a network, and test each against its σ and its tolerance.

The misclosures t of one closure have the covariance B Σ Bᵀ, where B holds their derivatives by the observations and Σ
is the covariance of these. Without a blunder T = tᵀ(B Σ Bᵀ)⁻¹t is χ², with a degree of freedom for each part of t
(Teunissen, Testing Theory, the model of condition equations). A tolerance is the user's own limit, such as 4 mm √km.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, special

from itcnet.core.adjustment.stochastic_model import correlation_matrix
from itcnet.core.arrays import Bools, Floats, Ints, Sparse
from itcnet.core.errors import ItcnetError
from itcnet.core.linalg.blocks import diagonal, row_sums
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.quality.closures import name_of
from itcnet.core.quality.closures.angles import Fans, Figures, Plane
from itcnet.core.quality.closures.graph import Walks
from itcnet.core.quality.closures.survey import ALONG, ANGULAR, ClosureBatch, Derived, Survey, survey_of
from itcnet.core.quality.closures.traverses import Traverses

RIDGE = 1e-12  # on a correlation matrix, for parts that exact observations tie together
ROUNDING = 1e-9  # a misclosure that exceeds its tolerance by this share only meets it
NO_MISCLOSURE = 1e-9  # metres: what rounding leaves of a traverse that closes
_NUMBERS = ("length", "angles", "p_value", "angular", "angular_sigma", "linear", "linear_sigma", "x", "y", "z")


@dataclass(frozen=True, eq=False)
class Conditions:
    """Condition equations B v + t = 0 for the corrections v, with B A = 0."""

    names: list[str]
    rows: Sparse
    """B, with a column for each observation."""
    misclosures: Floats
    """t, in metres or radians."""


class Closures:
    """Each array has an entry for each closure, in metres and radians, and NaN for what a closure does not have.

    Attributes:
        network: The network whose observations the rows refer to.
        kind: `levelling`, `vectors`, `heights`, `angles` or `traverse`.
        form: `loop`, `line` between control, `repeat` of one section, `horizon` at one station, or of heights a
            `reciprocal` pair or a side that is also `levelled`.
        scaled: Whether the linear misclosure depends on an unknown scale or refraction, and so is not tested.
        independent: False for a mesh or line that follows from the others, and is there for its tolerance.
        length: That of the route.
        angles: The number of angles in the angular misclosure.
        angular: The angular misclosure, with `angular_sigma`.
        linear: The linear misclosure. With several `components` it is their length, and `linear_sigma` is the root of
            the sum of their variances.
        p_value: The chance of so large a misclosure, from the χ² test of all its parts together.
    """

    def __init__(self, survey: Survey, batches: Sequence[ClosureBatch], alpha: float) -> None:
        self.network: Network = survey.network
        self.alpha = alpha
        self._batches = batches
        listed = [(batch, np.flatnonzero(np.broadcast_to(batch.listed, len(batch)))) for batch in batches]
        listed = [(batch, which) for batch, which in listed if len(which)]
        self._listed = listed
        counts = [len(which) for _, which in listed]
        self.kind = np.repeat(np.array([batch.kind for batch, _ in listed], str), counts)
        self.form = np.repeat(np.array([batch.form for batch, _ in listed], str), counts)
        self.scaled = np.repeat(np.array([batch.scaled for batch, _ in listed], bool), counts)
        self.independent = np.repeat(np.array([batch.independent for batch, _ in listed], bool), counts)
        self._routes = Walks.joined([batch.points.take(which) for batch, which in listed])
        numbers = {name: np.full(sum(counts), np.nan) for name in _NUMBERS}
        covariance = _covariance(survey) if listed else None
        for (batch, which), stop in zip(listed, np.cumsum(counts).tolist()):
            for name, values in _tested(batch, covariance).items():
                numbers[name][stop - len(which) : stop] = np.broadcast_to(values, len(batch))[which]
        self.length = numbers["length"]
        self.angles = numbers["angles"]
        self.p_value = numbers["p_value"]
        self.angular = numbers["angular"]
        self.angular_sigma = numbers["angular_sigma"]
        self.linear = numbers["linear"]
        self.linear_sigma = numbers["linear_sigma"]
        self.components = np.column_stack([numbers[axis] for axis in "xyz"])

    def __len__(self) -> int:
        return len(self.kind)

    def __repr__(self) -> str:
        return f"<Closures: {len(self):,}, of which {int(self.is_faulty.sum()):,} fail>"

    def points(self, closure: int) -> list[str]:
        ids = self.network.points.ids
        return [ids[point] for point in self._routes[closure]]

    def all_points(self) -> Iterator[list[str]]:
        ids = self.network.points.names(self._routes.vertex)
        for start, size in zip(self._routes.starts.tolist(), self._routes.sizes.tolist()):
            yield ids[start : start + size]

    def paths(self, which: Ints) -> list[list[str]]:
        """The ids along each of these closures as a pen would draw it, so that every two in a row are a side."""
        paths = []
        for closure in which.tolist():
            first, *others = self.points(closure)
            if self.form[closure] == "horizon":
                paths.append([name for target in others for name in (first, target)])
            elif self.form[closure] == "loop":
                paths.append([first, *others, first])
            else:
                paths.append([first, *others])
        return paths

    def name(self, closure: int) -> str:
        """In words, such as `levelling loop A–B–C`."""
        return name_of(str(self.kind[closure]), str(self.form[closure]), self.points(closure))

    def containing(self, rows: Bools) -> Bools:
        """Whether each closure depends on one of these observations."""
        shares = [
            sum(abs(part.jacobian[which]) @ rows for part in batch.parts.values()) for batch, which in self._listed
        ]
        return np.asarray(np.concatenate([np.empty(0), *shares]) > 0)

    @property
    def level(self) -> float:
        """The significance level of one test: α over the number of tests, after Bonferroni."""
        return self.alpha / max(int(np.isfinite(self.p_value).sum()), 1)

    @cached_property
    def accepted(self) -> Bools:
        """Whether each passes its test. One that cannot be tested does."""
        return np.asarray(~(self.p_value < self.level))

    @cached_property
    def ratio(self) -> Floats:
        """N of the relative precision 1 : N, the length over the linear misclosure."""
        size = np.abs(self.linear)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.length / np.where(size < NO_MISCLOSURE, 0.0, size))

    @cached_property
    def linear_tolerance(self) -> Floats:
        allowed = np.full(len(self), np.nan)
        for kind, tolerance in self.network.weights.tolerances.items():
            if kind != "angles":
                allowed[self.kind == kind] = tolerance.allowed(self.length[self.kind == kind])
        return allowed

    @cached_property
    def angular_tolerance(self) -> Floats:
        tolerance = self.network.weights.tolerances.get("angles")
        if tolerance is None:
            return np.full(len(self), np.nan)
        return np.where(np.isnan(self.angular), np.nan, tolerance.allowed(self.angles))

    @cached_property
    def share_of_tolerance(self) -> Floats:
        """The larger of the linear and the angular misclosure, each over its tolerance; NaN without any."""
        return np.asarray(
            np.fmax(np.abs(self.linear) / self.linear_tolerance, np.abs(self.angular) / self.angular_tolerance)
        )

    @cached_property
    def exceeded(self) -> Bools:
        return np.asarray(self.share_of_tolerance > 1 + ROUNDING)

    @property
    def is_faulty(self) -> Bools:
        return np.asarray(self.exceeded | ~self.accepted)

    def conditions(self) -> Conditions:
        """The closures as condition equations, with those of repeated measurements, and without any that is implied.

        They are complete and independent for a network of levelling or of vectors, and for one traverse in the plane.
        """
        names = []
        parts = [Derived.constant(self.network.observations, np.empty(0))]
        ids = self.network.points.ids
        for batch in self._batches:
            for part in batch.condition_parts if batch.independent else ():
                which = np.flatnonzero(~np.broadcast_to(batch.implied.get(part, False), len(batch)))
                parts.append(batch.parts[part].take(which))
                ending = f" in {part}" if len(batch.parts) > 1 and part in ("x", "y", "z") else ""
                routes = ([ids[point] for point in batch.points[k]] for k in which.tolist())
                names += [name_of(batch.kind, batch.form, route) + ending for route in routes]
        whole = Derived.joined(parts)
        return Conditions(names, whole.jacobian, whole.value)


def _covariance(survey: Survey) -> Sparse:
    """Σ, of the observations."""
    if not len(survey.observations.correlations):
        return diagonal(survey.sigma**2)
    return sparse.csr_array(diagonal(survey.sigma) @ correlation_matrix(survey.network) @ diagonal(survey.sigma))


def _tested(batch: ClosureBatch, of_observations: Sparse) -> dict[str, Floats | float]:
    """The columns of `Closures` for one batch, by name, from the covariance Σ of the observations."""
    names = list(batch.parts)
    values = np.column_stack([part.value for part in batch.parts.values()])
    covariance = np.empty((len(batch), len(names), len(names)))
    for i, part in enumerate(batch.parts.values()):
        propagated = part.jacobian @ of_observations
        for j, other in enumerate(names[: i + 1]):
            covariance[:, i, j] = covariance[:, j, i] = row_sums(propagated, batch.parts[other].jacobian)
    variance = np.maximum(np.einsum("kii->ki", covariance), 0.0)
    numbers: dict[str, Floats | float] = {"length": batch.length, "angles": batch.angles}
    if ANGULAR in names:
        numbers["angular"] = values[:, names.index(ANGULAR)]
        numbers["angular_sigma"] = np.sqrt(variance[:, names.index(ANGULAR)])
    if linear := [k for k, name in enumerate(names) if name != ANGULAR]:
        numbers["linear"] = values[:, linear[0]] if len(linear) == 1 else np.linalg.norm(values[:, linear], axis=1)
        numbers["linear_sigma"] = np.sqrt(variance[:, linear].sum(axis=1))
        numbers |= {names[k]: values[:, k] for k in linear if names[k] != ALONG}
    if tested := [names.index(name) for name in batch.condition_parts]:
        numbers["p_value"] = _p_values(values[:, tested], covariance[:, tested][:, :, tested])
    return numbers


def _p_values(values: Floats, covariance: Floats) -> Floats:
    """P(χ² > tᵀC⁻¹t) for (k, parts) misclosures t with (k, parts, parts) covariances C; NaN where a σ is 0 or NaN."""
    variance = np.einsum("kii->ki", covariance)
    sigma = np.sqrt(np.where(variance > 0, variance, np.nan))
    scaled = values / sigma
    freedom = values.shape[1]
    if freedom == 1:
        return np.asarray(special.erfc(np.abs(scaled[:, 0]) / np.sqrt(2)))
    correlation = np.nan_to_num(covariance / sigma[:, :, None] / sigma[:, None, :]) + RIDGE * np.eye(freedom)
    solved = np.linalg.solve(correlation, np.nan_to_num(scaled)[:, :, None])[:, :, 0]
    return np.asarray(special.chdtrc(freedom, (scaled * solved).sum(axis=1)))


def find_closures(network: Network, alpha: float, scales: int = 0, adjusted: Floats | None = None) -> Closures:
    """The closures of a prepared network, tested at the significance level `alpha` for all together.

    `scales` is the number of unknown scale factors. The (points, 3) `adjusted` coordinates give the lengths that σ
    depend on, unless a blunder has distorted them. On a curved earth, only vectors close without them.
    """
    survey = survey_of(network, scales, adjusted)
    with np.errstate(all="ignore"):  # what cannot be computed is NaN, and is reported as not known
        levelling, batches = _of_differences(survey)
        if network.earth.is_flat:
            batches = [*levelling, *batches, *_of_heights(survey), *_in_the_plane(survey)]
        elif adjusted is not None and _can_be_reduced(survey):
            batches += [_reduced(survey, batch) for batch in [*levelling, *_in_the_plane(survey)]]
            batches += _of_heights(survey)
        return Closures(survey, [batch for batch in batches if len(batch)], alpha)


def unadjusted_closures(network: Network, alpha: float, scales: int) -> Closures:
    """Those of a network that has no adjustment.

    On a curved earth, start values stand in for the adjusted places, and points that get none are left out.
    """
    from itcnet.core.adjustment.approximate.coordinates import start_values

    if not network.earth.is_flat:
        with suppress(ItcnetError):
            start = start_values(network)
            is_placed = ~network.observations.touching(start.unplaced) | network.observations.measuring(
                Measure.VECTOR_COMPONENT
            )
            placed = replace(network, observations=network.observations.take(is_placed))
            return find_closures(placed, alpha, scales, start.xyz)
    return find_closures(network, alpha, scales)


def _of_differences(survey: Survey) -> tuple[Iterable[ClosureBatch], list[ClosureBatch]]:
    """Those of levelling, which are sought only once they are iterated over, and those of vectors."""
    if not survey.observations.measuring(Measure.HEIGHT_DIFFERENCE, Measure.VECTOR_COMPONENT).any():
        return [], []
    from itcnet.core.quality.closures.differences import levelling, vectors

    return levelling(survey), list(vectors(survey))


def _of_heights(survey: Survey) -> Iterator[ClosureBatch]:
    if survey.observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE).any():
        from itcnet.core.quality.closures.heights import heights

        yield from heights(survey)


def _in_the_plane(survey: Survey) -> Iterator[ClosureBatch]:
    """Traverses and closures of angles. A figure whose angles all lie in traverses is listed only if a triangle."""
    if not survey.observations.having("turns").any():
        return
    fans = Fans(survey, Plane(survey))
    figures = Figures(fans)
    closed, further = figures.closed()
    traverses = list(Traverses(fans, closed.points).batches())
    yield from traverses
    in_traverse = np.zeros(len(survey.observations), bool)
    for batch in traverses:
        if ANGULAR in batch.parts and batch.independent:
            in_traverse |= abs(batch.parts[ANGULAR].jacobian).sum(axis=0) > 0
    for batch in [closed, further, *figures.between_azimuths()]:
        is_triangle = (batch.points.sizes == 3) & (batch.form == "loop")
        says_more = abs(batch.parts[ANGULAR].jacobian) @ (~in_traverse & survey.observations.having("turns")) > 0
        yield replace(batch, listed=is_triangle | says_more)
    yield from fans.closures()
    yield fans.plane.repeats()


def _can_be_reduced(survey: Survey) -> bool:
    """Not where observed plumb lines deviate from the normals, nor without the place of every point."""
    is_placed = np.isfinite(survey.xyz[survey.network.involved()]).all()
    return bool(is_placed) and not len(survey.rows(Measure.LATITUDE, Measure.LONGITUDE))


def _reduced(survey: Survey, batch: ClosureBatch) -> ClosureBatch:
    """Without the share of the earth's curvature, such as a triangle's spherical excess.

    Ideal observations must close, so what they leave is the earth's share. A closure that is a sum of observations is
    thus the same sum of observed minus ideal values. Any other is reduced by its own search.
    """
    if batch.kind == "traverse":
        return batch
    parts = {name: Derived(part.jacobian @ survey.from_ideal, part.jacobian) for name, part in batch.parts.items()}
    return replace(batch, parts={name: part.wrapped() if name == ANGULAR else part for name, part in parts.items()})
