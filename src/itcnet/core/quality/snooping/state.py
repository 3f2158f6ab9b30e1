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
from itcnet.core.quality.causes.cause import Adaptation, AlternativeHypothesis
from itcnet.core.quality.causes.table import SCALE
from itcnet.core.quality.snooping.mistakes import Mistake, Rereading


@dataclass(frozen=True, eq=False)
class SnoopingStep:
    """A suspect that was acted on, with what the adjustment before said of its rows."""

    suspect: AlternativeHypothesis
    sigma: Floats
    w: Floats
    alternatives: tuple[str, ...] = ()
    """The observations that could be at fault instead."""
    rival_mistakes: tuple[Mistake, ...] = ()
    """The mistakes in booking that would explain one of its rivals."""

    @property
    def removes(self) -> bool:
        return self.suspect.sort.adaptation is Adaptation.REMOVE


@dataclass(frozen=True, eq=False)
class SnoopingState:
    engine: Engine
    whole: Network
    """As it was before any step. The suspects' rows are its rows."""
    steps: tuple[SnoopingStep, ...] = ()
    thorough: bool = True
    """False where nobody asked for snooping, so that a search for sound start values must not take long."""

    def after(self, steps: Iterable[SnoopingStep]) -> "SnoopingState":
        """With further steps, whose rows are those of `network`."""
        renumbered = (replace(step, suspect=step.suspect.renumbered(self.kept)) for step in steps)
        return replace(self, steps=(*self.steps, *renumbered))

    @cached_property
    def removed_rows(self) -> Ints:
        return np.concatenate([np.empty(0, np.intp), *(step.suspect.rows for step in self.steps if step.removes)])

    @cached_property
    def kept(self) -> Ints:
        return np.delete(np.arange(len(self.whole.observations)), self.removed_rows)

    @cached_property
    def network(self) -> Network:
        role = self.whole.points.role.copy()
        for suspect in self._suspects(Adaptation.FREE):
            assert suspect.directions is not None
            moves = np.abs(suspect.directions).any(axis=0)
            role[suspect.point, moves & (role[suspect.point] == FIXED)] = ADJUSTED
        points = replace(self.whole.points, role=role)
        return replace(self.whole, points=points, observations=self.whole.observations.take(self.kept))

    def _suspects(self, adaptation: Adaptation) -> list[AlternativeHypothesis]:
        return [step.suspect for step in self.steps if step.suspect.sort.adaptation is adaptation]

    def _is_scale_factor(self, suspect: AlternativeHypothesis) -> bool:
        """One scale for all distances is the engine's own length-scale factor."""
        observations = self.whole.observations
        lengths = observations.having("scaled")
        if suspect.sort is not SCALE or not lengths[suspect.rows[0]] or (lengths & observations.is_exact).any():
            return False
        return bool(np.isin(observations.instrument[lengths], observations.instrument[suspect.rows]).all())

    def _engine_for(self, kept: Ints) -> Engine:
        scales, biases = self.engine.scales, []
        for suspect in self._suspects(Adaptation.ESTIMATE):
            if self._is_scale_factor(suspect):
                scales = 1
            else:
                biases += [bias.among(kept) for bias in _biases(suspect)]
        return self.engine.adapted(scales, biases)

    @property
    def adapted_engine(self) -> Engine:
        """The engine for `network`, with the unknowns that the steps have added."""
        return self._engine_for(self.kept)

    def solve(self, earlier: Solution | None) -> Solution:
        return self.adapted_engine.solve_prepared(self.network, earlier)

    def linear_step(
        self, earlier: Solution | None = None, afresh: bool = False, without: Sequence[int] = ()
    ) -> Solution:
        """One step from the start values; on request `without` some rows of `network`."""
        engine = self._engine_for(np.delete(self.kept, list(without)))
        return engine.linear_step(self.network.without_rows(without), earlier, afresh)

    def errors(self, solution: Solution) -> Floats:
        """For every row of the whole network: observed, less what this solution computes for it."""
        return _misclosures(self._whole_engine.whole_model(self.whole, solution))

    def rereading(self, solution: Solution, noise: float) -> Rereading:
        plain = self._whole_engine.model(self.whole, solution)
        return Rereading(plain, _misclosures(plain) - self.errors(solution), noise)

    @property
    def _whole_engine(self) -> Engine:
        return self._engine_for(np.arange(len(self.whole.observations)))

    def sized(self, solution: Solution, errors: Floats) -> list[AlternativeHypothesis]:
        """Each step's suspect, with the size that the final solution gives it."""
        estimated = solution.values("bias")[:, 0].tolist() if "bias" in solution.model.unknowns.blocks else []
        suspects = []
        for suspect in (step.suspect for step in self.steps):
            if suspect.sort.adaptation is Adaptation.REMOVE:
                amounts = np.linalg.lstsq(suspect.values, errors[suspect.rows], rcond=None)[0]
            elif suspect.sort.adaptation is Adaptation.FREE:
                moved = self.whole.points.xyz[suspect.point] - solution.points.xyz[suspect.point]
                amounts = suspect.directions @ np.nan_to_num(moved)
            elif self._is_scale_factor(suspect):
                amounts = np.expm1(solution.values("scale")[0])
            else:
                amounts = suspect.estimable @ np.array([estimated.pop(0) for _ in range(suspect.freedom)])
            suspects.append(replace(suspect, amounts=amounts))
        return suspects


def _misclosures(model: Model) -> Floats:
    return model.misclosures(model.evaluate(model.unknowns.start)[0])


def _biases(suspect: AlternativeHypothesis) -> list[Bias]:
    """One unknown for each combination of the suspect's parameters that the network can tell."""
    assert suspect.estimable is not None
    assert suspect.amounts is not None
    order = np.argsort(suspect.rows)
    return [
        Bias(
            rows=suspect.rows[order],
            coefficients=suspect.values[order] @ combination,
            start=float(suspect.amounts @ combination),
            point=suspect.point,
            direction=None if suspect.directions is None else combination @ suspect.directions,
        )
        for combination in suspect.estimable.T
    ]
