"""The `itcnet` command: the parser, built from the table of modules, and errors as messages and exit statuses."""

import os
import signal
import sys
import threading
import warnings
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from itcnet.core.errors import ItcnetError, LimitError, UsageError, suggestion
from itcnet.io.writing import STOP_SIGNALS
from itcnet.modules import MODULES, module
from itcnet.process import tune
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module
from itcnet.ui.options import Outputs
from itcnet.ui.terminal import screen
from itcnet.version import __version__

SUCCESS = 0
BAD_DATA = 1
BAD_USAGE = 2
NOT_PASSED = 3  # with --strict
INTERRUPTED = 130  # what a shell gives for Ctrl-C


DRIVERS = {
    "init": "make a project from field files",
    "review": "mend a project's faults line by line",
    "run": "adjust a project, and write its report and coordinates",
    "job": "walk through the modules by a job script (the default)",
    "demo": "replay the Hamburg example, or copy a synthetic job (--project)",
}
"""The commands that are not modules, but run modules."""


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{self.prog}: {message}\nFor the usage and an example: {self.prog} --help")

    def format_help(self) -> str:
        return screen.fitted(super().format_help())


def overview() -> str:
    commands = MODULES | DRIVERS
    return "\n".join([
        "usage: itcnet [COMMAND] [ARGUMENTS]\n\nDesign, adjust and test control networks.\n",
        *(f"  {name:<9} {text}" for name, text in commands.items()),
        "\nA module's name alone starts its dialogue. For its flags: itcnet net --help\n\nexample: itcnet demo",
    ])  # fmt: skip


def module_parser(name: str, chosen: Module) -> ArgumentParser:
    epilog = (
        f"With no arguments it starts its dialogue, which takes --answers and --record.\n\nexample: {chosen.example}"
    )
    parser = _Parser(prog=f"itcnet {name}", description=MODULES[name], epilog=epilog)
    if "" in chosen.commands:
        chosen.commands[""].options.add_to(parser)
        parser.set_defaults(action="")
        return parser
    actions = parser.add_subparsers(dest="action", required=True)
    for word, command in chosen.commands.items():
        text, epilog = command.text, f"example: {command.example}"
        command.options.add_to(actions.add_parser(word, help=text, description=text, epilog=epilog))
    return parser


def driver(name: str) -> Command[Any]:
    """Only the one that is asked for is loaded."""
    match name:
        case "init":
            from itcnet.modules.project import init

            return init.COMMAND
        case "run":
            from itcnet.modules.project.command import COMMAND

            return COMMAND
        case "review":
            from itcnet.modules.project.review.command import ReviewOptions, run_review

            return Command(ReviewOptions, run_review, "itcnet review harbour/itcnet.toml")
    from itcnet.modules.job.command import COMMANDS

    return COMMANDS[name]


def _run(name: str, rest: list[str]) -> int:
    if name in DRIVERS:
        command = driver(name)
        parser = _Parser(prog=f"itcnet {name}", description=DRIVERS[name], epilog=f"example: {command.example}")
        command.options.add_to(parser)
        return _carry_out(command, parser.parse_args(rest))
    if name not in MODULES:
        raise UsageError(
            f"itcnet: {name} is not a command.{suggestion(name, [*MODULES, *DRIVERS])} For the list: itcnet --help"
        )
    chosen = module(name)
    prompts = _Parser(prog=f"itcnet {name}", add_help=False)
    chosen.dialogue_options.add_to(prompts)
    arguments, others = prompts.parse_known_args(rest)
    if not others:
        from itcnet.modules.project import offers
        from itcnet.ui.answering import open_session

        with open_session(chosen.dialogue_options.from_arguments(arguments)) as session:
            session.review = offers.review
            chosen.dialogue(session)
        return SUCCESS
    arguments = module_parser(name, chosen).parse_args(rest)
    return _carry_out(chosen.commands[arguments.action], arguments)


def _carry_out(command: Command[Any], arguments: Namespace) -> int:
    options = command.options.from_arguments(arguments)
    if isinstance(options, Outputs):
        delivery.require_deliverable(options)
    if (outcome := command.run(options)) is None:
        return SUCCESS
    options = outcome.outputs or options
    try:
        delivery.deliver(outcome, options)
        sys.stdout.flush()
    except BrokenPipeError:  # the verdict holds though its reader has left
        _discard_output()
    return NOT_PASSED if options.strict and outcome.report.status != "pass" else SUCCESS


def _dispatch(words: list[str]) -> int:
    status = SUCCESS
    if words[:1] in (["-h"], ["--help"], ["help"]):
        screen.say(overview())
    elif words[:1] == ["--version"]:
        screen.say(f"itcnet {__version__}")
    elif not words:
        from itcnet.modules.project import offers

        status = _run(offers.command_for_this_folder(), [])
    elif words[0].startswith("-"):
        status = _run("job", words)
    else:
        status = _run(words[0].lower(), words[1:])
    sys.stdout.flush()
    return status


def _discard_output() -> None:
    """Or Python would try once more to write it on its way out, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(error: ItcnetError, words: list[str]) -> int:
    """The words say whether JSON is wanted, as the refusal may be the parser's."""
    screen.warn(screen.refusal(error, None if error.at_prompt else words))
    if "--json" in words:
        from itcnet.report.refusal import refusal_json

        try:
            screen.say(refusal_json(error))
        except OSError:
            _discard_output()
    return BAD_USAGE if isinstance(error, UsageError) else BAD_DATA


@contextmanager
def _stopping_like_ctrl_c() -> Iterator[None]:
    """A request to terminate then clears away half-written drafts too."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [number for number in STOP_SIGNALS if in_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def main(argv: Sequence[str] | None = None) -> int:
    """0 when the computation ran, 1 for bad data, 2 for bad usage, 3 if --strict sees no pass, 130 after Ctrl-C."""
    if argv is None:
        tune()
    screen.prepare_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with screen.showing_progress(), _stopping_like_ctrl_c(), warnings.catch_warnings():
            if not sys.warnoptions:  # a library's own warnings mean nothing to a surveyor
                warnings.showwarning = lambda *_, **__: None
            return _dispatch(words)
    except ItcnetError as error:
        return _refuse(error, words)
    except (KeyboardInterrupt, EOFError) as stop:
        screen.warn("Stopped. No file is left half written.")
        return INTERRUPTED if isinstance(stop, KeyboardInterrupt) else SUCCESS
    except MemoryError:
        problem = "This needs more memory than there is. Compute the network in parts, and join them with CONNECT."
        return _refuse(LimitError(problem), words)
    except OSError as error:  # files have their own errors, so this is standard output: closed, or on a full disk
        _discard_output()
        if isinstance(error, BrokenPipeError):
            return SUCCESS
        screen.warn(f"The output could not be written ({error.strerror}).")
        return BAD_DATA
