"""Running a project: what goes into its output folder, which never holds an earlier result as if it were current."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path

from itcnet.core.errors import ItcnetError, OutputError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.io.network_writing import KINDS_OF_FILE, commented_texts, result_point_lines
from itcnet.io.own.origin_comments import quoting_origins
from itcnet.io.tables.text import PathLike
from itcnet.io.writing import ANY_FILE, RESULT, input_mark, make_folder, text_writer, write_files
from itcnet.modules.project.changes import MEMORY_FILE, Changes, Memory, accepted_counts, positions, widened
from itcnet.modules.project.compute import Job
from itcnet.modules.project.doubts import open_doubts
from itcnet.modules.project.report import project_report
from itcnet.modules.project.result import ProjectRun
from itcnet.modules.project.settings import output_folder_of, read_project
from itcnet.modules.project.tables import coordinate_lines
from itcnet.ui import delivery
from itcnet.ui.delivery import File
from itcnet.ui.options import Outputs

REPORT = "report.html"
LISTING = "report.res"
COORDINATES = "coordinates.csv"
OUTDATED = "outdated"
"""The folder, within the output folder, for the results from before a refusal."""


def run(path: PathLike = ".", *, accept: bool = False) -> ProjectRun:
    """Run a project as `itcnet run` does, and write its results into its output folder.

    While it reads and writes, it changes the working directory, so do not call it from several threads at once.

    Args:
        path: The project file, or the folder that holds `itcnet.toml`.
        accept: Whether to accept that corrections touch more than they did.

    Returns:
        The adjustment on the control and the free one, with one `verdict`, and the `changes` since the last run.

    Raises:
        ItcnetError: If there is no result. The files of the last run are then moved to the folder `outdated`.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("itcnet.toml").write_text('sources = ["P2.HAM", "M2.HAM", "G1.HAM"]\\noptions.base = ["1", "9"]')
        >>> result = itcnet.run("itcnet.toml")
        >>> result.adjustment.degrees_of_freedom, result.free.degrees_of_freedom, Path("out/report.html").exists()
        (13, 12, True)
    """
    try:
        job = Job(read_project(path))
        return _stored(job, job.run(job.stored_corrections()), accept)
    except ItcnetError as error:
        if folder := output_folder_of(path):
            error.findings += tuple(_withdrawal(folder))
        raise


def _stored(job: Job, result: ProjectRun, accept: bool) -> ProjectRun:
    folder = job.project.output_folder
    last = Memory.read(folder)
    accepted = accepted_counts(result.corrections, {} if accept else last.accepted)
    doubts = (*open_doubts(job.imported, result.network), *widened(result.corrections, accepted))
    result = replace(result, doubts=doubts)
    memory = Memory(result.verdict.status, positions(result.adjustment), accepted)
    with chdir(job.project.folder):
        make_folder(job.project.output)
        texts = _editable_texts(job, result)
        files = [(name, text_writer(lines), mark) for name, lines, mark in texts] + list(_results(job, result))
        sums = {
            _inner(name, job): _checksum("".join(f"{line}\n" for line in lines).encode()) for name, lines, _ in texts
        }
        memory = replace(memory, files={_inner(name, job): "" for name, _, _ in files} | sums)
        files.append((_outer(MEMORY_FILE, job), text_writer(memory.lines()), ANY_FILE))
        for name, _, _ in files:
            make_folder(Path(name).parent)
        write_files(files, disposable=[folder / MEMORY_FILE, *_unedited(folder, last)])
    gone = replace(last, files={name: own for name, own in last.files.items() if name not in memory.files})
    _clear(folder, [*_unedited(folder, gone), *_unedited(folder / OUTDATED, last)])
    return replace(result, changes=Changes.between(last, memory) if last.status else None)


def _outer(name: str, job: Job) -> str:
    """From the project's folder, the name of a file in the output folder."""
    return (Path(job.project.output) / name).as_posix()


def _inner(name: str, job: Job) -> str:
    return Path(name).relative_to(job.project.output).as_posix()


def _editable_texts(job: Job, result: ProjectRun) -> list[tuple[str, list[str], str]]:
    """The coordinate list, and the network as it went into the adjustment: each name with its lines and its mark."""
    options = job.project.options
    names = options.points or "points.txt", options.observations or "observations.txt", options.weights or "weights.txt"
    bodies = commented_texts(quoting_origins(_with_levels(result)), job.imported.comments)
    bodies[0] = _with_grid_nearby(bodies[0], job)
    three = zip(names, bodies, map(input_mark, KINDS_OF_FILE))
    texts = [(COORDINATES, coordinate_lines(result), ANY_FILE), *three]
    return [(_outer(name, job), lines, mark) for name, lines, mark in texts]


def _with_levels(result: ProjectRun) -> Network:
    """The network with the levels of its tests, which a weight file can hold."""
    network, options = result.network, result.project.options
    if options.alpha is None and options.power is None:
        return network
    levels = result.adjustment.levels
    return replace(network, weights=replace(network.weights, alpha=levels.alpha, power=levels.power, lambda0=None))


def _with_grid_nearby(lines: list[str], job: Job) -> list[str]:
    """A point file names a geoid grid by its whole path. One in the project's folder must move with that."""
    grid, project = job.imported.network.points.units.reference.geoid, job.project
    if not isinstance(grid, str) or not Path(grid).is_relative_to(project.folder.resolve()):
        return lines
    nearby = Path(os.path.relpath(grid, project.output_folder.resolve())).as_posix()
    return [f'GEOID "{nearby}"' if line == f'GEOID "{grid}"' else line for line in lines]


def _results(job: Job, result: ProjectRun) -> Iterator[File]:
    options, report, held = job.project.options, project_report(result), result.adjustment

    def placed(name: str | None) -> str | None:
        return name and _outer(name, job)

    for name in dict.fromkeys(filter(None, (REPORT, LISTING, options.report))):
        delivery.require_report_name(name)
        yield from delivery.report_files(report, Outputs(report=placed(name), explain=options.explain))
    extras = {name: placed(getattr(options, name)) for name in ("csv", "plot", "dxf", "geojson")}
    yield from delivery.report_files(report, Outputs(figure=options.figure, **extras))  # type: ignore[arg-type]
    yield from delivery.matrix_file(placed(options.g_matrix or "g.mat"), held.matrix)
    yield _point_file(options.points_out or "adjusted.txt", held.points, job)
    if result.free is not None and result.free is not held:
        yield from delivery.matrix_file(placed("free.mat"), result.free.matrix)
        yield _point_file("free.txt", result.free.points, job)
    if options.gkf:
        from itcnet.io.formats.gkf.writer import format_gkf

        yield _outer(options.gkf, job), text_writer([*format_gkf(result.network), f"<!-- {RESULT} -->"]), RESULT
    if options.weights_out and held.measured:
        from itcnet.modules.net.suggested_weights import weight_file_lines

        lines = weight_file_lines(held, options.reading())
        yield _outer(options.weights_out, job), text_writer(lines), RESULT


def _point_file(name: str, points: Points, job: Job) -> File:
    return _outer(name, job), text_writer(_with_grid_nearby(result_point_lines(points), job)), RESULT


def _checksum(data: bytes) -> str:
    """The same where git has changed the ends of the lines."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _unedited(folder: Path, memory: Memory) -> Iterator[Path]:
    """The files of that run which hold nothing of the user's."""
    for name, checksum in memory.files.items():
        with suppress(OSError):
            if not checksum or _checksum((folder / name).read_bytes()) == checksum:
                yield folder / name


def _clear(folder: Path, files: Sequence[Path]) -> None:
    """Remove these, and the folders within `folder` that are then empty."""
    for path in files:
        with suppress(OSError):
            path.unlink()
            for parent in path.parents[: len(path.relative_to(folder).parents) - 1]:
                parent.rmdir()


def _withdrawal(folder: Path) -> Iterator[Finding]:
    """Move the last run's files out of sight, and say so."""
    try:
        last = Memory.read(folder)
    except ItcnetError:
        return
    names = [name for name in last.files if (folder / name).is_file()]
    if not names:
        return
    for name in names:
        with suppress(OSError, OutputError):
            make_folder((folder / OUTDATED / name).parent)
            (folder / name).replace(folder / OUTDATED / name)
    with suppress(OutputError):
        record = folder / MEMORY_FILE
        write_files([(record, text_writer(replace(last, status="fail").lines()), ANY_FILE)], disposable=[record])
    yield note("results_outdated", f"The results of the last run are moved to {folder.name}/{OUTDATED}.")
    if stuck := [name for name in names if (folder / name).exists()]:
        yield warning(
            "results_outdated", f"Outdated too, but not free to be moved: {listed(stuck)}.", "Do not use them."
        )
