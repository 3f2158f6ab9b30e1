"""`itcnet run`: a project, from its sources to its report."""

from dataclasses import replace
from pathlib import Path

from itcnet.core.errors import ConvergenceError, ItcnetError, UndeterminedError
from itcnet.core.findings import note
from itcnet.modules.project.options import RunOptions
from itcnet.ui.delivery import Command, Outcome
from itcnet.ui.options import Outputs


def run_project(options: RunOptions) -> Outcome:
    """The files are written. What is left to deliver is the screen, or JSON."""
    from itcnet.modules.project.doubts import unlisted_files
    from itcnet.modules.project.outputs import COORDINATES, REPORT, run
    from itcnet.modules.project.report import project_report

    try:
        result = run(options.file, accept=options.accept)
    except ItcnetError as error:
        if error.causes or isinstance(error, ConvergenceError | UndeterminedError):
            error.findings += (note("review", "Nothing was written.", _way_to_review(options.file)),)
        raise
    project, report = result.project, project_report(result)
    summary = list(report.summary)
    if result.changes:
        summary.append(result.changes.in_words(result.points.units))
    if result.verdict.status != "pass" and result.adjustment.measured:
        summary.append(_way_to_review(options.file))
    start = Path(options.file) if Path(options.file).is_dir() else Path(options.file).parent
    names = [str(start / project.output / REPORT), f"{COORDINATES} and the other results beside it"]
    outputs = Outputs(json=options.json or project.options.json, map=project.options.map, strict=True)
    report = replace(report, summary=summary, findings=(*report.findings, *unlisted_files(project)))
    return Outcome(report, tables=False, names=names, outputs=outputs)


def _way_to_review(file: str) -> str:
    name = "" if file == "." else f' "{file}"' if " " in file else f" {file}"
    return f"To mend the faults: itcnet review{name}"


COMMAND = Command(RunOptions, run_project, "itcnet run harbour/itcnet.toml")
