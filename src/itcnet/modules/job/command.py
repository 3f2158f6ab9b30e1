"""The commands `job` and `demo`."""

import contextlib
from pathlib import Path
from typing import Any

from itcnet.core.errors import OutputError
from itcnet.io.tables.text import read_text
from itcnet.io.writing import ANY_FILE, bytes_writer, make_folder, write_files
from itcnet.modules import MODULES
from itcnet.modules.job.interpreter import Interpreter
from itcnet.modules.job.script import parse
from itcnet.ui.answering import HINTS, open_session
from itcnet.ui.delivery import Command
from itcnet.ui.flags import Options, argument, switch
from itcnet.ui.options import DialogueOptions
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, say

OPENING = """\
itcnet tells how precise and reliable a control network is, and adjusts it.
Type demo for an example, exercise to practise, or plan to design a network.
For your own data, answer Y to INDAT below. ? or help explains any question."""


class JobOptions(DialogueOptions):
    script: str = argument(
        "a job script, or the name of a shipped one: JOB.INT (default), DESIGN.INT", "SCRIPT", words="?"
    )


class DemoOptions(Options):
    directory: str = argument("default: itcnet-demo, or harbour for the project", "DIRECTORY", words="?")
    project: bool = switch("copy the field files of a synthetic job, for init, review and run")


def example_folder(name: str = "hamburg1980") -> Path:
    """Inside the package in a wheel; beside `src` in a checkout."""
    package = Path(__file__).parents[2]
    return next(folder for folder in (package.parents[1] / "examples" / name, package / name) if folder.is_dir())


def run_job(options: JobOptions) -> None:
    script: str | Path = options.script
    shipped = example_folder() / Path(script or "JOB.INT").name.upper()
    if not script or (shipped.suffix == ".INT" and shipped.exists() and not Path(script).exists()):
        script = shipped
    name = Path(script).name
    program = parse(
        read_text(script, options.encoding), str(options.script or name), [name.upper() for name in MODULES]
    )
    with open_session(options, HINTS if options.script else OPENING) as session:
        say(f"START PROGRAM: {name}")
        interpreter = Interpreter(session, name, {"demo": lambda: _demo_within(session)})
        interpreter.run(program)
        interpreter.flush()
        say(f"\nEXIT PROGRAM: {name}")


def _demo_within(session: Session) -> None:
    with session.dialogue.attempt(len(session.dialogue.record) - 1):
        run_demo(DemoOptions())


def _copy_example(example: Path, directory: str, inputs: tuple[str, ...]) -> Path:
    """Add the files that the folder lacks. One that is there stays, and has to be the example's if it is an input."""
    folder = make_folder(directory)
    missing = {}
    for source in sorted(path for path in example.rglob("*") if path.is_file()):
        copy = folder / source.relative_to(example)
        if not copy.exists():
            missing[copy] = source.read_bytes()
        elif source.suffix in inputs and read_text(copy) != read_text(source):
            problem = "this differs from the example's, and is left alone. Name another folder."
            raise OutputError(problem, file=str(copy))
    for copy in missing:
        make_folder(copy.parent)
    write_files((path, bytes_writer(data), ANY_FILE) for path, data in missing.items())
    return folder


def run_demo(options: DemoOptions) -> None:
    if options.project:
        _offer_project(options.directory or "harbour")
    else:
        _replay_paper(options.directory or "itcnet-demo")


def _offer_project(directory: str) -> None:
    folder = _copy_example(example_folder("harbour"), directory, (".csv", ".gsi", ".txt"))
    explain(f"The field files of a synthetic harbour survey, with two faults to find, are in {folder}. Type:\n")
    if not folder.samefile("."):
        say(f'  cd "{folder}"' if " " in str(folder) else f"  cd {folder}")
    say("  itcnet init . --base H1 H2 H3\n  itcnet review\n  itcnet run\n")
    explain("README.md there has the answers, and a second day to add.")


def _replay_paper(directory: str) -> None:
    from itcnet.io.own.matrix_file import read_matrix
    from itcnet.modules.eig.compute import eig

    folder = _copy_example(example_folder(), directory, (".HAM", ".ANS"))
    with contextlib.chdir(folder):
        run_job(JobOptions(answers="APPENDIX2.ANS"))
        spectrum = eig(read_matrix("G.MAT"), read_matrix("H.MAT"))
    explain(
        f"\nThat was Appendix 2 of the 1980 paper. Its files and reports are in {folder}; "
        "run itcnet there to answer the questions yourself."
    )
    explain("For a job of today, from field files to a report: itcnet demo --project")
    explain(f"Design 1 ends with λmax = {spectrum.lambda_max:.2f}")


COMMANDS: dict[str, Command[Any]] = {
    "job": Command(JobOptions, run_job, "itcnet job --answers APPENDIX2.ANS"),
    "demo": Command(DemoOptions, run_demo, "itcnet demo hamburg"),
}
