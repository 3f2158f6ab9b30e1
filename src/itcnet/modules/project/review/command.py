"""REVIEW's two entries: the command on a project, and NET's dialogue on its three files."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import InputError, ItcnetError
from itcnet.modules.net.options import AnalysisOptions
from itcnet.modules.project.options import PROJECT_FILE, ProjectFile, ProjectOptions
from itcnet.modules.project.review.manual import MANUAL
from itcnet.modules.project.settings import Project, ProjectSource, project_text, read_project
from itcnet.ui.answering import open_session
from itcnet.ui.flags import option
from itcnet.ui.options import PlainDialogueOptions, ReadingOptions
from itcnet.ui.session import Session
from itcnet.ui.sitting import Sitting
from itcnet.ui.terminal.screen import explain

if TYPE_CHECKING:
    from itcnet.core.model.corrections import Correction
    from itcnet.modules.project.review.storing import Store

HINT = "accept 1 takes a cure, fault 1 says more, help lists the lines, and E ends."


class ReviewOptions(ProjectFile):
    answers: str | None = option("replay these lines", "FILE")


def run_review(options: ReviewOptions) -> None:
    from itcnet.modules.project.review.storing import Journal, Store

    project = read_project(options.file)
    with open_session(PlainDialogueOptions(answers=options.answers), opening="") as session:
        _sit(session, Store(project, Journal(project.corrections_file)))


def review_files(
    session: Session, names: Sequence[str], chosen: AnalysisOptions, corrections: "Sequence[Correction]" = ()
) -> "list[Correction]":
    """REVIEW on NET's point, observation and weight file, with the datum and the scales of `chosen`.

    Saving makes a project of them, and the next call goes on with that. Returns the corrections that are saved, or
    else those that were given.
    """
    from itcnet.modules.project.review.storing import Journal, Store

    paths, reading = [Path(name).absolute() for name in names], _reading_values(session, names)
    free_over = chosen.free_over or (() if isinstance(chosen.free, bool) else chosen.free)
    model = {"base": list(chosen.base), "free": chosen.free is True, "free_over": list(free_over)}
    values = reading | model | {"scales": chosen.scales, "set_aside": chosen.set_aside}
    values = {key: value for key, value in values.items() if value}
    sources = tuple(ProjectSource(_from(Path.cwd(), path), ReadingOptions.from_values(reading)) for path in paths)
    project = Project(Path.cwd() / PROJECT_FILE, sources, options=ProjectOptions.from_values(values))

    def text_in(folder: Path) -> str:
        geoid = str(values.get("geoid", ""))
        moved = {"geoid": _from(folder, Path(geoid).absolute())} if Path(geoid).is_file() else {}
        return project_text([_from(folder, path) for path in paths], values | moved)

    if made := _made_before(paths, project.options):
        store, corrections = Store(made, Journal(made.corrections_file)), ()
    else:
        store = Store(project, Journal(project.folder / paths[1].name), text_in)
    saved = _sit(session, store, corrections)
    if not store.text_in and len(read_project(store.project.file).sources) > len(paths):
        explain(f"NET goes on with {names[-1]}. The weights from REVIEW hold in: {store.run_command}")
    return list(corrections if store.text_in else saved)


def _made_before(paths: Sequence[Path], options: ProjectOptions) -> Project | None:
    """The project of these files and options, in one of the places where `save` makes one."""
    for file in [Path(PROJECT_FILE), *sorted(Path().glob(f"review*/{PROJECT_FILE}"))]:
        with suppress(ItcnetError):
            project = read_project(file)
            sources = [(project.folder / own.name).resolve() for own in project.sources[: len(paths)]]
            if sources == [path.resolve() for path in paths] and vars(project.options) == vars(options):
                return project
    return None


def _from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _reading_values(session: Session, names: Sequence[str]) -> dict[str, object]:
    """The flags of the dialogue and the units that U chose, as options of a project."""
    flags = session.precision if isinstance(session.precision, ReadingOptions) else ReadingOptions()
    values = {
        key: value for key in ReadingOptions.FLAGS if (value := getattr(flags, key)) != getattr(ReadingOptions(), key)
    }
    units = session.reading.units
    typed = {
        "angle": ("angles", units.notation),
        "small_angle": ("sigmas", units.small_angle),
        "length": ("lengths", units.length),
    }
    values |= dict(option for name, option in typed.items() if name in units.declared)
    if units.small_length != "cm":  # no option says this, so the files must
        ours, theirs = session.reading.network(*names), ReadingOptions.from_values(values).reading().network(*names)
        if (ours.weights.precision, ours.observations.sigma.tobytes()) != (
            theirs.weights.precision,
            theirs.observations.sigma.tobytes(),
        ):
            raise InputError(
                f"A project cannot be told that σ are in {units.small_length}. "
                f"Begin the files with the line: UNITS {units.small_length}"
            )
    return values


def _sit(session: Session, store: "Store", unsaved: "Sequence[Correction]" = ()) -> "Sequence[Correction]":
    """Returns the corrections that are in the project at the end."""
    from itcnet.modules.project.compute import Job
    from itcnet.modules.project.review.desk import ReviewDesk

    sitting = Sitting(session.dialogue, MANUAL, lambda: ReviewDesk(session, Job(store.project), store, unsaved))
    sitting.run([*sitting.desk.offer(), HINT])
    return sitting.desk.stored.state.corrections
