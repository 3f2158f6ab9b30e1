"""A network with the steps that snooping has taken so far."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.adjustment.bias import Bias
from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED, FIXED
from itcnet.core.model.weights import FRAME_PARTS
from itcnet.core.quality.causes.cause import Adaptation, AlternativeHypothesis
from itcnet.core.quality.causes.hypotheses import EAST_AND_NORTH, UP
from itcnet.core.quality.causes.table import ALL_TARGETS, SCALE, VECTOR_FRAME
from itcnet.core.quality.causes.wording import frame_unknowns
from itcnet.core.quality.snooping.mistakes import Mistake, Rereading
from itcnet.core.quality.snooping.swaps import FoundSwap


@dataclass(frozen=True, eq=False)
class SnoopingStep:
    """One adaptation: the hypothesis that was acted on, with the σ and w that its rows had before."""

    hypothesis: AlternativeHypothesis
    sigma: Floats
    w: Floats
    alternatives: tuple[str, ...] = ()
    """The observations that could be at fault instead."""
    rival_mistakes: tuple[Mistake, ...] = ()
    """The mistakes in booking that would explain one of its rivals."""

    @property
    def removes(self) -> bool:
        return self.hypothesis.type.adaptation is Adaptation.REMOVE


@dataclass(frozen=True, eq=False)
class SnoopingState:
    """A prepared network and the steps so far, from which the adapted model follows. A step makes a new state."""

    engine: Engine
    whole: Network
    """As it was before any step. The hypotheses' rows are its rows."""
    steps: tuple[SnoopingStep, ...] = ()
    thorough: bool = True
    """False where nobody asked for snooping, so that a search for sound start values must not take long."""
    swap: FoundSwap | None = None
    """Once it is undone, `whole` is as it was meant."""

    def after(self, steps: Iterable[SnoopingStep]) -> "SnoopingState":
        """With further steps, whose rows are those of `network`."""
        renumbered = (replace(step, hypothesis=step.hypothesis.renumbered(self.kept)) for step in steps)
        return replace(self, steps=(*self.steps, *renumbered))

    @cached_property
    def removed_rows(self) -> Ints:
        return np.concatenate([np.empty(0, np.intp), *(step.hypothesis.rows for step in self.steps if step.removes)])

    @cached_property
    def kept(self) -> Ints:
        """For each row of `network`, its row in `whole`."""
        return np.delete(np.arange(len(self.whole.observations)), self.removed_rows)

    @cached_property
    def mended(self) -> Network:
        """`whole`, with the unknowns of VECTORFRAME and the target heights that the steps call for.

        A sight is not linear in its target height, so a bias takes up only what the first estimate leaves.
        """
        weights, observations = self.whole.weights, self.whole.observations
        for found in self._hypotheses(Adaptation.ESTIMATE):
            if applied := _applied(found):
                is_wrong = np.isin(np.arange(len(observations)), found.rows)
                observations = replace(observations, ht=observations.ht - applied * is_wrong)
        turns = [frame_unknowns(found) for found in self._hypotheses(Adaptation.ESTIMATE) if _is_frame(found)]
        weights = replace(weights, vector_frame=(*weights.vector_frame, *turns))
        return replace(self.whole, weights=weights, observations=observations)

    @cached_property
    def network(self) -> Network:
        """Without the removed observations, and with the freed control as unknown points."""
        role = self.whole.points.role.copy()
        for hypothesis in self._hypotheses(Adaptation.FREE):
            assert hypothesis.directions is not None
            moves = np.abs(hypothesis.directions).any(axis=0)
            role[hypothesis.point, moves & (role[hypothesis.point] == FIXED)] = ADJUSTED
        points = replace(self.whole.points, role=role)
        return replace(self.mended, points=points, observations=self.mended.observations.take(self.kept))

    def _hypotheses(self, adaptation: Adaptation) -> list[AlternativeHypothesis]:
        return [step.hypothesis for step in self.steps if step.hypothesis.type.adaptation is adaptation]

    def _is_scale_factor(self, hypothesis: AlternativeHypothesis) -> bool:
        """One scale for all distances is the engine's own length-scale factor."""
        observations = self.whole.observations
        lengths = observations.having("scaled")
        if hypothesis.type is not SCALE or not lengths[hypothesis.rows[0]] or (lengths & observations.is_exact).any():
            return False
        return bool(np.isin(observations.instrument[lengths], observations.instrument[hypothesis.rows]).all())

    def _engine_for(self, kept: Ints) -> Engine:
        scales, biases = self.engine.scales, []
        for hypothesis in self._hypotheses(Adaptation.ESTIMATE):
            if self._is_scale_factor(hypothesis):
                scales = 1
            elif not _is_frame(hypothesis):
                biases += [bias.among(kept) for bias in _biases(hypothesis)]
        return self.engine.adapted(scales, biases)

    @property
    def adapted_engine(self) -> Engine:
        """The engine for `network`, with the unknowns that the steps have added."""
        return self._engine_for(self.kept)

    def solve(self, earlier: Solution | None) -> Solution:
        """Adjust the adapted model, starting at an `earlier` solution if there is one."""
        return self.adapted_engine.solve_prepared(self.network, earlier)

    def linear_step(
        self, earlier: Solution | None = None, afresh: bool = False, without: Sequence[int] = ()
    ) -> Solution:
        """One step from the start values; on request `without` some rows of `network`."""
        engine = self._engine_for(np.delete(self.kept, list(without)))
        return engine.linear_step(self.network.without_rows(without), earlier, afresh)

    def errors(self, solution: Solution) -> Floats:
        """For every row of the whole network: observed, less what this solution computes for it."""
        return _misclosures(self._whole_engine.whole_model(self.mended, solution))

    def rereading(self, solution: Solution, noise: float) -> Rereading:
        plain = self._whole_engine.model(self.mended, solution)
        return Rereading(plain, _misclosures(plain) - self.errors(solution), noise)

    @property
    def _whole_engine(self) -> Engine:
        return self._engine_for(np.arange(len(self.whole.observations)))

    def sized(self, solution: Solution, errors: Floats) -> list[AlternativeHypothesis]:
        """Each step's hypothesis, with the size that the final solution gives it."""
        estimated = solution.values("bias")[:, 0].tolist() if "bias" in solution.model.unknowns.blocks else []
        hypotheses = []
        for hypothesis in (step.hypothesis for step in self.steps):
            if hypothesis.type.adaptation is Adaptation.REMOVE:
                amounts = np.linalg.lstsq(hypothesis.values, errors[hypothesis.rows], rcond=None)[0]
            elif hypothesis.type.adaptation is Adaptation.FREE:
                hypotheses.append(_as_freed(hypothesis, self.whole, solution))
                continue
            elif hypothesis.type.adaptation is Adaptation.CORRECT:
                amounts = np.asarray(hypothesis.amounts)
            elif self._is_scale_factor(hypothesis):
                amounts = np.expm1(solution.values("scale")[0])
            elif _is_frame(hypothesis):
                amounts = solution.values("frame")[0, list(FRAME_PARTS[frame_unknowns(hypothesis)])]
            else:
                amounts = hypothesis.estimable @ np.array([estimated.pop(0) for _ in range(hypothesis.freedom)])
                amounts += _applied(hypothesis)
            hypotheses.append(replace(hypothesis, amounts=amounts))
        return hypotheses


def _as_freed(hypothesis: AlternativeHypothesis, whole: Network, solution: Solution) -> AlternativeHypothesis:
    """With the shift along east, north and up of the adjusted place, as the given one may be nowhere on earth."""
    point = hypothesis.point
    axes = (UP, EAST_AND_NORTH, EAST_AND_NORTH + UP)[hypothesis.values.shape[1] - 1]
    to_local = whole.earth.to_local(solution.values("point")[[point]])[0]
    moved = np.nan_to_num(whole.points.xyz[point] - solution.points.xyz[point])
    return replace(hypothesis, amounts=to_local[axes] @ moved, directions=np.linalg.inv(to_local).T[axes])


def _is_frame(hypothesis: AlternativeHypothesis) -> bool:
    """A turn of the vectors is the engine's own frame, if the network can tell all its parts."""
    return hypothesis.type is VECTOR_FRAME and hypothesis.freedom == hypothesis.values.shape[1]


def _applied(hypothesis: AlternativeHypothesis) -> float:
    """The part of its ∇ that `mended` has taken out of the target heights."""
    assert hypothesis.amounts is not None
    return float(hypothesis.amounts[0]) if hypothesis.type is ALL_TARGETS else 0.0


def _misclosures(model: Model) -> Floats:
    return model.misclosures(model.evaluate(model.unknowns.start)[0])


def _biases(hypothesis: AlternativeHypothesis) -> list[Bias]:
    """One unknown for each combination of the hypothesis's parameters that the network can tell."""
    assert hypothesis.estimable is not None
    assert hypothesis.amounts is not None
    order = np.argsort(hypothesis.rows)
    return [
        Bias(
            rows=hypothesis.rows[order],
            coefficients=hypothesis.values[order] @ combination,
            start=float((hypothesis.amounts - _applied(hypothesis)) @ combination),
            point=hypothesis.point,
            direction=None if hypothesis.directions is None else combination @ hypothesis.directions,
            key=(hypothesis.type.name, hypothesis.rows.tobytes(), hypothesis.values.tobytes(), k),
        )
        for k, combination in enumerate(hypothesis.estimable.T)
    ]
