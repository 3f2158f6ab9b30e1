"""A project's computation: its sources are read once, and then corrected and adjusted as often as is wanted."""

from collections.abc import Sequence
from contextlib import chdir, suppress
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import ItcnetError, listed
from itcnet.core.findings import warning
from itcnet.core.model.corrections import Correction
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED
from itcnet.io.correction_lines import parse_corrections, read_corrections
from itcnet.io.importing import SourceFile, corrected_network, read_sources
from itcnet.io.sources import with_guessed_weights
from itcnet.modules.net.compute import adjust, design
from itcnet.modules.net.result import Analysis
from itcnet.modules.project.options import ProjectOptions
from itcnet.modules.project.result import ProjectRun
from itcnet.modules.project.settings import Project

OF_POSITION = ("coordinates", "x", "y", "z")
"""The kinds by which `set` makes weighted control."""
TORN = 1e6
"""A variance factor above which the adjusted points may have lost the shape of the network."""


class Job:
    """A project whose sources have been read. Files are named from its folder, so no result says where that is."""

    def __init__(self, project: Project) -> None:
        self.project = project
        options = project.options
        marks = {*options.marks, *(name for group in options.same for name in group)}
        with chdir(project.folder):
            files = [SourceFile(own.name, own.options.reading(), options.plane, marks) for own in project.sources]
            imported = read_sources(files)
        imported = imported.with_points_chosen(options.marks, options.same, options.no_detail)
        self.imported = replace(imported, network=with_guessed_weights(imported.network))
        """Before any correction."""

    @property
    def is_measured(self) -> bool:
        """If no observation has a value, the project is a design."""
        observations = self.imported.network.observations
        return bool(np.isfinite(observations.value[~observations.measuring(Measure.COORDINATE)]).any())

    def stored_corrections(self) -> list[Correction]:
        """Those of the corrections file, if there is one."""
        with chdir(self.project.folder):
            return list(read_corrections(self.project.corrections)) if self.project.corrections_file.exists() else []

    def adjusted(self, corrections: Sequence[Correction]) -> Analysis:
        """The adjustment on the control, or the design. The lines of the option `correct` come last."""
        corrections = self._all(corrections)
        options, network = self._with_datum(corrections)
        if not self.is_measured:
            return options.call(design, network, corrections=corrections)
        return options.call(adjust, network, corrections=corrections, suggest_weights=bool(options.weights_out))

    def run(self, corrections: Sequence[Correction]) -> ProjectRun:
        """Both adjustments, with one verdict. Nothing is written."""
        result = self.adjusted(corrections)
        if result.given is None:
            options, _ = self._with_datum(self._all(corrections))
            datum = options.base, options.free_over or options.free
            planned = corrected_network(self.imported, self._all(corrections), *datum, measured=False)
            return ProjectRun(self.project, planned.network, result)
        if not _has_control(result.network):
            return ProjectRun(self.project, result.given, result, free=result)
        try:
            free = self._freed(result)
        except ItcnetError as error:
            why = f"it does not determine {listed(error.points)}" if error.points else "it has no solution"
            return ProjectRun(self.project, result.given, result, why_not_free=why)
        return ProjectRun(self.project, result.given, result, free=free)

    def _all(self, corrections: Sequence[Correction]) -> list[Correction]:
        return [*corrections, *parse_corrections(self.project.options.correct)]

    def _with_datum(self, corrections: Sequence[Correction]) -> tuple[ProjectOptions, Network]:
        """A job in which nothing holds a point is computed free. That is a warning, as its base may be forgotten."""
        options, network = self.project.options, self.imported.network
        holds = any(one.verb == "fix" or (one.verb == "set" and one.kind in OF_POSITION) for one in corrections)
        if holds or network.has_datum or options.base or options.free or options.free_over:
            return options, network
        remedy = 'Under [options], name it as in base = ["K1", "K2"], or confirm this with free = true.'
        return replace(options, free=True), network.noting(warning("no_control", "No control is named.", remedy))

    def _freed(self, held: Analysis) -> Analysis:
        """Points that wrong control has torn apart can lead to a false minimum, so local ones are tried first."""
        if held.variance_factor > TORN:
            with suppress(ItcnetError):
                free = self._freed_from(held, np.full_like(held.points.xyz, np.nan))
                if free.variance_factor < TORN and len(free.points) == len(held.points):
                    return free
        return self._freed_from(held, held.points.xyz)

    def _freed_from(self, held: Analysis, start: Floats) -> Analysis:
        """Without any control. A point that only its coordinates tie in, such as a far backsight, is set aside."""
        assert held.given is not None
        options, network = self.project.options, held.given
        observations = network.observations.take(~network.observations.measuring(Measure.COORDINATE))
        network = replace(network, points=replace(network.points, xyz=start), observations=observations)
        return adjust(
            network,
            free=True,
            set_aside=True,
            scales=options.scales or 0,
            alpha=options.alpha,
            power=options.power,
            snoop=options.snoop,
            robust=options.robust,
        )


def _has_control(network: Network) -> bool:
    """Of a network as it was computed, in which weighted control stands among the observations."""
    is_fixed = (network.points.role == FIXED) & network.involved()
    return bool(is_fixed.any() or network.observations.measuring(Measure.COORDINATE).any())
