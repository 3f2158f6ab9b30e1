"""What each of a step's rivals would make of the points, where the tests cannot tell them apart.

Allowing for a cause moves the coordinates by −Q Aᵀ W C∇. Rivals leave the same corrections, but need not leave the same
coordinates: in a straight traverse, any one distance can take up the whole misclosure.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import ItcnetError, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import Adaptation, AlternativeHypothesis, Cause, cause_of
from itcnet.core.quality.causes.pool import AdjustmentModel, Pool
from itcnet.core.quality.causes.thresholds import CLEARLY_APART, SAME_FIT
from itcnet.core.quality.causes.wording import sized
from itcnet.core.quality.snooping.search import SnoopingRun
from itcnet.core.quality.snooping.state import SnoopingState

AT_ONCE = 20  # steps that are undone for one linear step
ROUNDING = 1e-6  # metres
SAME_PLACE = 0.01  # the share of the largest shift that is not worth a word


@dataclass(frozen=True, eq=False)
class Rival:
    """One of several causes that fit alike, with what it would give."""

    cause: Cause
    xyz: Floats
    """Where the point of its fault would lie, in metres."""
    shift: Floats
    """From where the first rival puts that point, as east, north and up."""

    @property
    def correction(self) -> str | None:
        """The line that decides for this one."""
        return self.cause.correction


@dataclass(frozen=True, eq=False)
class Undecided:
    """A fault whose rivals fit alike, and move the points differently."""

    point: str
    """The point on which they differ most."""
    apart: float
    """The largest distance between two of the places that they give it, in metres."""
    rivals: tuple[Rival, ...]
    """Likeliest first."""
    cause: Cause
    """The first, with the others as its `rivals`."""

    @property
    def measure(self) -> str:
        """The observation that would test the first alone."""
        return self.cause.wording.check


def undecided(run: SnoopingRun, places: Sequence[int]) -> dict[int, Undecided]:
    """Of the steps at these places, those whose choice among rivals decides where a point lies."""
    state, found = run.state, dict[int, Undecided]()
    places = [k for k in places if not _are_rays_to_one_point(state.steps[k].hypothesis, state.whole)]
    hypotheses = state.sized(run.final.solution, run.errors) if places else []
    for start in range(0, len(places), AT_ONCE):
        batch = places[start : start + AT_ONCE]
        undone = without(state, batch)
        with suppress(ItcnetError):
            solution = undone.linear_step(run.final.solution)
            chosen = [hypotheses[k] for k in batch]
            faults = _Comparison(run, solution, undone.kept, chosen).faults()
            found |= {k: fault for k, fault in zip(batch, faults) if fault}
    return found


def _are_rays_to_one_point(hypothesis: AlternativeHypothesis, network: Network) -> bool:
    """Such a choice moves that tie point alone, while its fault would bend all the frames that see it."""
    rows = np.concatenate([one.rows for one in (hypothesis, *hypothesis.rivals)])
    own = network.observations.take(rows)
    return bool(own.having("framed").all()) and len(set(own.target.tolist())) == 1


def rivals_differ(network: Network, fault: Undecided) -> Finding:
    """Names the rivals that move the point, from where the first puts it."""
    shifts = ((float(np.linalg.norm(rival.shift)), rival.cause.wording.subject) for rival in fault.rivals)
    moving = [(shift, subject) for shift, subject in shifts if shift > SAME_PLACE * fault.apart]
    moves = [
        f"by {sized(network, shift, 'length')} if {'in' if k else 'the fault were in'} {subject}"
        for k, (shift, subject) in enumerate(moving)
    ]
    return warning(
        "cause_in_doubt",
        f"{fault.point} would move {listed(moves, 4)}.",
        fault.cause.wording.to_decide,
        points=dict.fromkeys([fault.point, *(point for rival in fault.rivals for point in rival.cause.points)]),
    )


def without(state: SnoopingState, places: Collection[int]) -> SnoopingState:
    """With the steps at these places undone."""
    return replace(state, steps=tuple(step for k, step in enumerate(state.steps) if k not in places))


class _Comparison:
    """The `chosen` hypotheses and their rivals, in a `solution` that allows for none of them."""

    def __init__(self, run: SnoopingRun, solution: Solution, kept: Ints, chosen: list[AlternativeHypothesis]) -> None:
        self.final, self.whole, self.solution = run.final, run.state.whole, solution
        self.groups = [[hypothesis, *hypothesis.rivals] for hypothesis in chosen]
        self.starts = np.cumsum([0, *map(len, self.groups)])[:-1].tolist()
        model = AdjustmentModel(solution, run.final.quality)
        self.pool = Pool(model, [_among(hypothesis, kept) for group in self.groups for hypothesis in group])
        self.sigma = solution.deviations("point")

    def faults(self) -> Iterator[Undecided | None]:
        for group, start in zip(self.groups, self.starts):
            others = [other for other in self.starts if other != start]
            yield self._fault(group, [self._allowing_for(others, start + k) for k in range(len(group))])

    def _allowing_for(self, others: list[int], k: int) -> tuple[float, Floats, Floats]:
        """With hypothesis k among the unknowns: T of all together, the change of each point, and its σ after that.

        The columns C F are orthonormal in M, so their estimates are uncorrelated and have the variance 1.
        """
        solution, used = self.solution, self.solution.columns("point") >= 0
        basis, counts = self.pool.allowing_for([*others, k])
        amounts = basis.T @ self.pool.right
        errors = self.pool.columns @ np.column_stack([basis @ amounts, basis[:, sum(counts[:-1]) :]])
        moves = np.zeros((*used.shape, errors.shape[1]))
        moves[used] = solution.covariance.times(solution.design.T @ (solution.weight @ errors))[: used.sum()]
        sigma = np.sqrt(self.sigma**2 + (moves[..., 1:] ** 2).sum(axis=2))
        return float(amounts @ amounts), -moves[..., 0], np.where(solution.datum.fixed, np.nan, sigma)

    def _fault(self, group: list[AlternativeHypothesis], tried: list[tuple[float, Floats, Floats]]) -> Undecided | None:
        tests, moves, sigma = (np.array(column) for column in zip(*tried))
        moves = moves - moves[0]
        if group[0].type.adaptation is Adaptation.FREE:  # its rivals leave that point where it is given
            freed, final = group[0].point, self.final.solution
            is_kept = [rival.type.adaptation is not Adaptation.FREE or rival.point != freed for rival in group]
            moves[is_kept, freed] = np.nan_to_num(self.whole.points.xyz[freed] - final.values("point")[freed])
            sigma[:, freed] = final.deviations("point")[freed]
        limit = CLEARLY_APART * self.final.explanation.noise * np.maximum(sigma, sigma[0])
        differs = (np.abs(moves) > np.maximum(limit, ROUNDING)).any(axis=(0, 2))
        if not differs.any():
            return None
        point = int(np.argmax(differs * np.linalg.norm(moves, axis=2).max(axis=0)))
        order = _by_evidence(group, tests)
        xyz = self.final.solution.values("point")[point]
        shifts = (moves[order, point] - moves[order[0], point]) @ self.whole.earth.to_local(xyz[None])[0].T
        causes = [cause_of(replace(group[k], rivals=(), or_weights=None), self.whole) for k in order]
        places = np.where(self.solution.columns("point")[point] >= 0, xyz + moves[order, point], np.nan)
        return Undecided(
            point=self.whole.points.ids[point],
            apart=float(np.linalg.norm(shifts[:, None] - shifts, axis=2).max()),
            rivals=tuple(map(Rival, causes, places, shifts)),
            cause=replace(causes[0], rivals=(*causes[1:], *filter(None, [group[0].or_weights]))),
        )


def _by_evidence(group: list[AlternativeHypothesis], tests: Floats) -> list[int]:
    """By their scores, with each T as it is at the sound geometry. Those that fit the same keep their order.

    One that is too large for an everyday slip comes last.
    """
    scores = np.array([hypothesis.score - hypothesis.test for hypothesis in group]) + tests
    first_alike = (np.abs(tests[:, None] - tests) < SAME_FIT).argmax(axis=1)
    return sorted(range(len(group)), key=lambda k: (not group[k].is_plausible, -scores[first_alike[k]]))


def _among(hypothesis: AlternativeHypothesis, kept: Ints) -> AlternativeHypothesis:
    """For a network that has only the rows `kept`."""
    is_kept = np.isin(hypothesis.rows, kept)
    return replace(hypothesis, rows=np.searchsorted(kept, hypothesis.rows[is_kept]), values=hypothesis.values[is_kept])
