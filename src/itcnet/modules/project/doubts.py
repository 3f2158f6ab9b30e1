"""What an adjustment cannot see: INDAT's doubts that the corrections leave open, and a day's file that is no source."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.corrections import Correction
from itcnet.core.model.network import Network
from itcnet.io.importing import Imported
from itcnet.modules.indat.compute import inspected
from itcnet.modules.project.settings import Project


def open_doubts(read: Imported, corrected: Network) -> Iterator[Finding]:
    """Each ends once a correction has dealt with it, so that none keeps a sound job from passing."""
    inspection = inspected(corrected, read.sources, read.work)
    for first, second, *_ in inspection.alike:
        joining = Correction("rename", (second, first))
        remedy = f"If they are one point, add the correction `{joining.line}`. If not, rename one."
        yield warning("spelt_alike", f"The names {first} and {second} are spelt alike.", remedy, points=[first, second])
    alike = {name for group in inspection.alike for name in group}
    for found in inspection.findings:
        if found.code in ("name_twice", "runs_differ"):
            if _rises(read.network, found.points) == _rises(corrected, found.points):
                yield found
        elif found.code == "same_point" and found.points and not alike.issuperset(found.points):
            yield replace(found, remedy="If a pair is one point, join it with the correction `rename OLD NEW`.")


def _rises(network: Network, names: Sequence[str]) -> list[float]:
    """The height differences that reach all of these points."""
    observations = network.observations
    is_own = observations.having("axes", "z")
    for name in names:
        is_own = is_own & observations.touching(np.isin(network.points.ids, [name]))
    return sorted(observations.value[is_own].tolist())


def unlisted_files(project: Project) -> Iterator[Finding]:
    """Files whose names differ from a source's only in their numbers, as day2.csv from day1.csv."""
    sources = {project.folder / source.name for source in project.sources}
    series = {(path.parent, _unnumbered(path.name)) for path in sources}
    names = sorted(
        path.name
        for folder in {path.parent for path in sources}
        for path in folder.glob("*")
        if (folder, _unnumbered(path.name)) in series and not any(map(path.samefile, sources))
    )
    if names:
        remedy = "To take a file in, add it to the sources in itcnet.toml."
        yield note("unlisted_files", f"Not among the sources, and so not read: {listed(names)}.", remedy)


def _unnumbered(name: str) -> str:
    return re.sub(r"\d+", "", name.casefold())
