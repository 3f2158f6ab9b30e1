"""IMPROVE's result: how a design stands against its targets, before and after the changes, and the verdict."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import counted, listed
from itcnet.core.findings import Finding, Noted
from itcnet.core.model.network import Network
from itcnet.core.quality.precision import ellipses
from itcnet.core.verdict import Reason, Verdict
from itcnet.core.views import Tabled
from itcnet.modules.eig.compute import Spectrum
from itcnet.modules.improve.targets import Targets
from itcnet.modules.net.result import Analysis

MAX_WEAK_POINTS = 5  # named as holding the design back
MAX_CULPRITS = 3  # the largest ellipses, or the least reliable observations
UNDETERMINED = 1e5  # a larger λmax only says that a new point is not yet determined
NAMES = {
    "lambda_max": "λmax",
    "sqrt_lambda_bar": "largest √λ̄",
    "boundary_length": "NABLA1 of lengths",
    "boundary_angle": "NABLA1 of angles",
    "ellipse": "largest ellipse",
}


def largest_values(analysis: Analysis, g: Matrix) -> dict[str, float]:
    """Of the observations' reliability and of G's ellipses; NaN where the design has no such thing."""
    quality = analysis.reliability
    angular = analysis.network.observations.having("quantity", "angle")
    found = ellipses(g, np.arange(len(g.points)))
    columns = {
        "sqrt_lambda_bar": quality.sqrt_lambda_bar,
        "boundary_length": quality.boundary[~angular],
        "boundary_angle": quality.boundary[angular],
        "ellipse": np.r_[found.major, found.height, found.ellipsoid[:, 0]],
    }
    return {name: float(np.fmax.reduce(values, initial=np.nan)) for name, values in columns.items()}


@dataclass(frozen=True, eq=False)
class Assessment:
    """A design as NET and EIG judge it."""

    analysis: Analysis
    spectrum: Spectrum
    targets: Targets

    @property
    def figures(self) -> dict[str, float]:
        """The largest value of each quantity that can have a target, in metres and radians."""
        return {"lambda_max": self.spectrum.lambda_max} | largest_values(self.analysis, self.spectrum.g)

    @property
    def unreliability(self) -> Floats:
        """For each observation, the larger of √λ̄ and its boundary value, each over its ceiling. Above 1 it misses."""
        quality = self.analysis.reliability
        ceilings = self.targets.boundary_ceilings(self.analysis.network.observations)
        with np.errstate(invalid="ignore"):
            external = quality.sqrt_lambda_bar / (self.targets.sqrt_lambda_bar or np.inf)
            return np.nan_to_num(np.fmax(external, quality.boundary / ceilings))

    @property
    def missed(self) -> list[str]:
        """The figures that are above their ceiling."""
        return [name for name, value in self.figures.items() if value > (self.targets.ceiling(name) or np.inf)]

    @property
    def holding_back(self) -> list[str]:
        """The points at which it misses its targets."""
        if "lambda_max" in self.missed:
            return self.spectrum.weakest[:MAX_WEAK_POINTS]
        analysis = self.analysis
        if self.missed == ["ellipse"]:
            variances = np.nansum(self.spectrum.g.sigma**2, axis=1)
            return analysis.matrix.points.names(np.argsort(-variances)[:MAX_CULPRITS])
        observations = analysis.network.observations
        rows = np.argsort(-self.unreliability, kind="stable")[:MAX_CULPRITS]
        ends = np.column_stack([observations.station[rows], observations.target[rows]]).ravel().tolist()
        return analysis.network.points.names([point for point in dict.fromkeys(ends) if point >= 0])


@dataclass(frozen=True)
class Change:
    """A sight added or removed, with the total cost and λmax after it."""

    station: str
    target: str
    added: bool
    cost: float
    lambda_max: float


@dataclass(frozen=True, eq=False, repr=False)
class Improvement(Noted, Tabled):
    """The result of `improve`. Its tables are `changes`, `figures` and `points`."""

    network: Network
    """The improved design, with the datum and the notes of its files."""
    before: Assessment | None
    """None where the given design does not determine its points."""
    after: Assessment
    best: Assessment
    """With every usable candidate."""
    changes: tuple[Change, ...]
    new_points: tuple[str, ...]
    candidates: int
    unreached: tuple[str, ...]
    """Optional points to which there is no candidate."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.after.analysis.findings_but("idle_points")

    @property
    def added(self) -> list[tuple[str, str]]:
        return [(change.station, change.target) for change in self.changes if change.added]

    @property
    def lambda_max(self) -> float:
        return self.after.spectrum.lambda_max

    @property
    def meets_targets(self) -> bool:
        return not self.after.missed

    @property
    def is_out_of_reach(self) -> bool:
        """Whether the targets are missed even with every usable candidate."""
        return bool(self.best.missed) and not self.meets_targets

    @property
    def cost(self) -> float:
        """Of all the changes, in the unit of `Costs`."""
        return self.changes[-1].cost if self.changes else 0.0

    @property
    def lambda_max_by_step(self) -> Floats:
        """Of the given design, and after each change. It is NaN while a point is not determined."""
        as_given = self.before.spectrum.lambda_max if self.before else np.nan
        values = np.array([as_given, *(change.lambda_max for change in self.changes)])
        return np.where(values < UNDETERMINED, values, np.nan)

    @property
    def verdict(self) -> Verdict:
        """Whether the design meets all its targets, with no warning to heed."""
        return Verdict.of([self._on_targets()], self.findings)

    def _on_targets(self) -> Reason:
        if self.is_out_of_reach:
            missed = listed([NAMES[name] for name in self.best.missed])
            with_all = f"With every usable candidate ({self.candidates:,} in all)"
            text = f"Out of reach: {missed}. {with_all}, λmax = {self.best.spectrum.lambda_max:.2f}."
            return Reason("out_of_reach", "fail", text)
        done = f"With {counted(len(self.added), 'sight')} added"
        if removed := len(self.changes) - len(self.added):
            done += f" and {removed} removed"
        done += f", at a cost of {self.cost:g},"
        figure = f"λmax = {self.lambda_max:.2f}"
        if not self.meets_targets:
            return Reason("targets", "fail", f"{done} the design still misses its targets: {figure}.")
        opening = done if self.changes else "As it stands,"
        return Reason("targets", "pass", f"{opening} the design meets its targets: {figure}.")
