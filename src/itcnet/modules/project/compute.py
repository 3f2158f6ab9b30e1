"""A project's computation: its sources are read once, and then corrected and adjusted as often as is wanted."""

from collections.abc import Sequence
from contextlib import chdir

from itcnet.core.model.corrections import Correction
from itcnet.io.correction_lines import read_corrections
from itcnet.io.importing import gather, with_default_weights
from itcnet.modules.net.compute import adjust
from itcnet.modules.net.result import Analysis
from itcnet.modules.project.settings import Project


class Job:
    """A project whose sources have been read."""

    def __init__(self, project: Project) -> None:
        self.project = project
        options = project.options
        with chdir(project.folder):
            self.imported = gather([own.name for own in project.sources], options.reading(), plane=options.plane)

    def stored_corrections(self) -> list[Correction]:
        """Those of the corrections file, if there is one."""
        with chdir(self.project.folder):
            return list(read_corrections(self.project.corrections)) if self.project.corrections_file.exists() else []

    def adjusted(self, corrections: Sequence[Correction]) -> Analysis:
        """The adjustment on the control, or the design."""
        return self.project.options.call(adjust, with_default_weights(self.imported.network), corrections=corrections)
