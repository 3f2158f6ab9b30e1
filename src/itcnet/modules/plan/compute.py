"""A design with its settings, and how NET and EIG judge it. One that is not yet determined is judged too."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.arrays import any_of
from itcnet.core.datum.criterion import comparable, criterion_matrix
from itcnet.core.datum.matrix import Criterion
from itcnet.core.errors import DatumError, ItcnetError, listed
from itcnet.core.findings import Finding
from itcnet.core.model.network import Network
from itcnet.core.quality.levels import Levels
from itcnet.core.verdict import Reason, Verdict
from itcnet.modules.eig.compute import Spectrum, first_eigenvalue
from itcnet.modules.improve.result import largest_values
from itcnet.modules.improve.targets import Costs, stations
from itcnet.modules.net.compute import solve
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.verdict import RELIABLE


@dataclass(frozen=True, eq=False)
class Design:
    network: Network
    """Its points carry the datum. Where they mark none, the datum is free."""
    scales: int = 0
    criterion: Criterion | None = None
    costs: Costs = field(default_factory=Costs)

    @property
    def network_in_datum(self) -> Network:
        return self.network.with_datum(free=not self.network.has_datum)

    @property
    def usual_criterion(self) -> str:
        """The line to propose where there is no criterion. C1 needs the distances between the points."""
        return "criterion 1 0" if np.isnan(self.network.points.xyz[:, 0]).any() else "criterion 0 2"

    def analysis(self) -> Analysis:
        """Its precision and reliability, without NET's verdict: one line typed may take several of these."""
        levels = Levels.of(self.network.weights)
        return solve(Engine(measured=False, scales=self.scales), self.network_in_datum, levels)

    @property
    def cost(self) -> float:
        """Of all the field work, in the unit of `costs`."""
        observations = self.network.observations
        set_ups = len(np.setdiff1d(stations(observations), -1))
        points = int(any_of(self.network.involved()).sum())
        return float(self.costs.of_rows(observations).sum() + self.costs.set_up * set_ups + self.costs.point * points)


@dataclass(frozen=True, eq=False)
class Judgement:
    """A design as NET and EIG judge it, as far as they can."""

    design: Design
    analysis: Analysis | None = None
    spectrum: Spectrum | None = None
    missing: tuple[str, ...] = ()
    """What the design still lacks, in sentences."""
    loose: tuple[str, ...] = ()
    """The points that those sentences name."""
    criterion_fault: str = ""
    """Why a design that is determined cannot be compared with its criterion."""

    @cached_property
    def figures(self) -> dict[str, float]:
        """In metres and radians. What cannot be known yet is left out."""
        figures = {"lambda_max": self.spectrum.lambda_max} if self.spectrum else {}
        if self.analysis:
            figures |= largest_values(self.analysis, self.analysis.matrix)
        figures["cost"] = self.design.cost
        return {name: value for name, value in figures.items() if not np.isnan(value)}

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.analysis.findings if self.analysis else self.design.network.findings

    @cached_property
    def verdict(self) -> Verdict:
        """Its first reason is the next thing to mend: completeness, then precision, then reliability."""
        return Verdict.of([self._next_to_mend()], self.findings)

    def _next_to_mend(self) -> Reason:
        if self.missing:
            return Reason("incomplete", "fail", "The design is not complete.")
        if self.criterion_fault:
            return Reason("criterion", "check", "λmax cannot be computed.")
        if self.spectrum is None:
            return Reason("no_criterion", "check", f'For λmax, type "{self.design.usual_criterion}".')
        if not self.spectrum.meets_criterion:
            return Reason("criterion", "fail", "The criterion is not met.")
        if self.figures.get("sqrt_lambda_bar", np.inf) > RELIABLE:
            return Reason("reliability", "check", f"The criterion is met, but √λ̄ is above {RELIABLE:g}.")
        return Reason("criterion", "pass", f"The criterion is met, and √λ̄ is within {RELIABLE:g}.")


def judge(design: Design) -> Judgement:
    """Compute the design, and its largest eigenvalue against the criterion. What prevents either is no error here."""
    network = design.network
    if not len(network.points):
        return Judgement(design, missing=("There are no points yet.",))
    if not len(network.observations):
        return Judgement(design, missing=("There are no observations yet.",))
    loose = network.points.names(~any_of(network.involved()))
    missing = [f"No observation reaches {listed(loose)} yet."] if loose else []
    analysis = None
    try:
        analysis = design.analysis()
    except DatumError as error:
        missing.append(error.problem.splitlines()[0])  # the rest is the remedy in NET's flags
    except ItcnetError as error:
        missing += error.problem.splitlines()
        loose += error.points
    judgement = Judgement(design, analysis=analysis, missing=tuple(missing), loose=tuple(loose))
    if analysis is None or design.criterion is None:
        return judgement
    try:
        g, _ = comparable(analysis.matrix)
        return replace(judgement, spectrum=first_eigenvalue(g, criterion_matrix(g, design.criterion)))
    except ItcnetError as error:
        return replace(judgement, criterion_fault=error.problem)
