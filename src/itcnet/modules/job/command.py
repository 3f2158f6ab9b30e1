"""The commands `job` and `demo`."""

import contextlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

from itcnet.core.errors import OutputError
from itcnet.io.tables.text import read_text
from itcnet.io.writing import ANY_FILE, bytes_writer, make_folder, write_files
from itcnet.modules import MODULES
from itcnet.modules.job.interpreter import Interpreter
from itcnet.modules.job.script import parse
from itcnet.ui import options
from itcnet.ui.answering import HINTS, open_session
from itcnet.ui.precision import add_precision
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, say

OPENING = """\
itcnet tells how precise and reliable a control network is, and adjusts it.
Type demo for an example, exercise to practise, or plan to design a network.
For your own data, answer Y to INDAT below. ? or help explains any question."""


def example_folder() -> Path:
    """Inside the package in a wheel; beside `src` in a checkout."""
    package = Path(__file__).parents[2]
    return next(
        folder
        for folder in (package.parents[1] / "examples" / "hamburg1980", package / "hamburg1980")
        if folder.is_dir()
    )


def add_job_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "script",
        nargs="?",
        metavar="SCRIPT",
        help="a job script, or the name of a shipped one: JOB.INT (default), DESIGN.INT",
    )
    options.add_dialogue(parser, "job")


def run_job(arguments: Namespace) -> None:
    script = arguments.script
    shipped = example_folder() / Path(script or "JOB.INT").name.upper()
    if not script or (shipped.suffix == ".INT" and shipped.exists() and not Path(script).exists()):
        script = shipped
    name = Path(script).name
    program = parse(
        read_text(script, arguments.encoding), str(arguments.script or name), [name.upper() for name in MODULES]
    )
    with open_session(arguments, HINTS if arguments.script else OPENING) as session:
        say(f"START PROGRAM: {name}")
        interpreter = Interpreter(session, name, {"demo": lambda: _demo_within(session)})
        interpreter.run(program)
        interpreter.flush()
        say(f"\nEXIT PROGRAM: {name}")


def add_demo_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("directory", nargs="?", default="itcnet-demo", metavar="DIRECTORY", help="default: itcnet-demo")
    parser.set_defaults(
        script=None,
        answers="APPENDIX2.ANS",
        record=None,
        angles=None,
        sigmas=None,
        lengths=None,
        axes=None,
        crs="",
        geoid="",
        encoding=None,
    )
    add_precision(parser, "demo")


def _demo_within(session: Session) -> None:
    parser = ArgumentParser()
    add_demo_arguments(parser)
    with session.dialogue.attempt(len(session.dialogue.record) - 1):
        run_demo(parser.parse_args([]))


def run_demo(arguments: Namespace) -> None:
    import itcnet

    folder = make_folder(arguments.directory)
    missing = {}
    for source in sorted(path for path in example_folder().iterdir() if path.is_file()):
        if not (folder / source.name).exists():
            missing[folder / source.name] = source.read_bytes()
        elif source.suffix in (".HAM", ".ANS") and read_text(folder / source.name) != read_text(source):
            raise OutputError(
                "this differs from the example's, and is left alone. Name another folder.",
                file=str(folder / source.name),
            )
    write_files((path, bytes_writer(data), ANY_FILE) for path, data in missing.items())
    with contextlib.chdir(folder):
        run_job(arguments)
        spectrum = itcnet.eig(itcnet.read_matrix("G.MAT"), itcnet.read_matrix("H.MAT"))
    explain(
        f"\nThat was Appendix 2 of the 1980 paper. Its files and reports are in {folder}; "
        "run itcnet there to answer the questions yourself."
    )
    explain(f"Design 1 ends with λmax = {spectrum.lambda_max:.2f}")
