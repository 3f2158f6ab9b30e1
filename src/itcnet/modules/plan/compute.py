"""A design with its settings, and how NET and EIG judge it. One that is not yet determined is judged too."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.arrays import any_of
from itcnet.core.datum.criterion import comparable, criterion_matrix
from itcnet.core.datum.matrix import Criterion
from itcnet.core.errors import DatumError, ItcnetError, listed
from itcnet.core.model.network import Network
from itcnet.core.quality.levels import Levels
from itcnet.modules.eig.compute import Spectrum, first_eigenvalue
from itcnet.modules.improve.assessment import largest_values
from itcnet.modules.improve.targets import Costs, stations
from itcnet.modules.net.compute import analyse
from itcnet.modules.net.result import Analysis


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

    def analysis(self) -> Analysis:
        """Its precision and reliability, without NET's verdict: one line typed may take several of these."""
        levels = Levels.of(self.network.weights)
        return analyse(Engine(measured=False, scales=self.scales), self.network_in_datum, levels)

    @property
    def cost(self) -> float:
        """Of all the field work, in the unit of `costs`."""
        observations = self.network.observations
        set_ups = len(np.setdiff1d(stations(observations), -1))
        points = int(any_of(self.network.involved()).sum())
        return float(self.costs.of_rows(observations).sum() + self.costs.set_up * set_ups + self.costs.point * points)


@dataclass(frozen=True, eq=False)
class Judgement:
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


def judge(design: Design) -> Judgement:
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
