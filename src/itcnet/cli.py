"""The `itcnet` command: the parser, built from the table of modules, and errors as messages and exit statuses."""

import os
import signal
import sys
import threading
import warnings
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

from itcnet.core.errors import ItcnetError, UsageError, suggestion
from itcnet.io.writing import STOP_SIGNALS
from itcnet.modules import MODULES, module
from itcnet.modules.job import command as driver
from itcnet.process import tune
from itcnet.ui import options
from itcnet.ui.answering import open_session
from itcnet.ui.terminal import progress, screen
from itcnet.version import __version__

SUCCESS = 0
BAD_DATA = 1
BAD_USAGE = 2
INTERRUPTED = 130  # what a shell gives for Ctrl-C


@dataclass(frozen=True)
class Driver:
    """A command that is not a module, but runs modules."""

    text: str
    example: str
    add_arguments: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], None]


DRIVERS = {
    "job": Driver(
        text="walk through the modules by a job script (the default)",
        example="itcnet job --answers APPENDIX2.ANS",
        add_arguments=driver.add_job_arguments,
        run=driver.run_job,
    ),
    "demo": Driver(
        text="copy the Hamburg example and replay Appendix 2",
        example="itcnet demo hamburg",
        add_arguments=driver.add_demo_arguments,
        run=driver.run_demo,
    ),
}


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{self.prog}: {message}\nFor the usage and an example: {self.prog} --help")

    def format_help(self) -> str:
        return screen.fitted(super().format_help())


def overview() -> str:
    commands = MODULES | {name: entry.text for name, entry in DRIVERS.items()}
    return "\n".join([
        "usage: itcnet [COMMAND] [ARGUMENTS]\n\nDesign, adjust and test control networks.\n",
        *(f"  {name:<9} {text}" for name, text in commands.items()),
        "\nA module's name alone starts its dialogue. For its flags: itcnet net --help\n\nexample: itcnet demo",
    ])  # fmt: skip


def _run(name: str, rest: list[str]) -> None:
    if name in DRIVERS:
        entry = DRIVERS[name]
        parser = _Parser(prog=f"itcnet {name}", description=entry.text, epilog=f"example: {entry.example}")
        entry.add_arguments(parser)
        return entry.run(parser.parse_args(rest))
    if name not in MODULES:
        raise UsageError(
            f"itcnet: {name} is not a command.{suggestion(name, [*MODULES, *DRIVERS])} For the list: itcnet --help"
        )
    chosen = module(name)
    prompts = _Parser(prog=f"itcnet {name}", add_help=False)
    options.add_dialogue(prompts, name)
    arguments, others = prompts.parse_known_args(rest)
    if not others:
        with open_session(arguments) as session:
            return chosen.dialogue(session)
    epilog = (
        f"With no arguments it starts its dialogue, which takes --answers and --record.\n\nexample: {chosen.EXAMPLE}"
    )
    parser = _Parser(prog=f"itcnet {name}", description=MODULES[name], epilog=epilog)
    chosen.add_arguments(parser)
    return chosen.command(parser.parse_args(rest))


def _dispatch(words: list[str]) -> None:
    if words[:1] in (["-h"], ["--help"], ["help"]):
        screen.say(overview())
    elif words[:1] == ["--version"]:
        screen.say(f"itcnet {__version__}")
    elif not words or words[0].startswith("-"):
        _run("job", words)
    else:
        _run(words[0].lower(), words[1:])
    sys.stdout.flush()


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
    """0 when the computation ran, 1 for bad data, 2 for bad usage, 130 after Ctrl-C."""
    if argv is None:
        tune()
    screen.prepare_streams()
    try:
        with progress.showing(), _stopping_like_ctrl_c(), warnings.catch_warnings():
            if not sys.warnoptions:  # a library's own warnings mean nothing to a surveyor
                warnings.showwarning = lambda *_, **__: None
            _dispatch(list(sys.argv[1:] if argv is None else argv))
    except ItcnetError as error:
        screen.warn(screen.refusal(error))
        return BAD_USAGE if isinstance(error, UsageError) else BAD_DATA
    except (KeyboardInterrupt, EOFError) as stop:
        screen.warn("Stopped. No file is left half written.")
        return INTERRUPTED if isinstance(stop, KeyboardInterrupt) else SUCCESS
    except MemoryError:
        screen.warn("This needs more memory than there is. Compute the network in parts, and join them with CONNECT.")
        return BAD_DATA
    except OSError as error:  # files have their own errors, so this is standard output: closed, or on a full disk
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return SUCCESS
        screen.warn(f"The output could not be written ({error.strerror}).")
        return BAD_DATA
    return SUCCESS
