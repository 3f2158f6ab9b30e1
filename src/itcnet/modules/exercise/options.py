"""The options of EXERCISE's actions."""

from collections.abc import Sequence

from itcnet.modules.exercise.course.path import OFF_THE_PATH, PATH
from itcnet.ui.flags import Options, argument, option
from itcnet.ui.options import (
    DRAWINGS,
    NETWORK,
    Outputs,
    ReadingOptions,
    count,
)

KINDS = (*PATH, *OFF_THE_PATH)
USUAL_KIND = "levelling"
SOLUTIONS = "the teacher's folder, apart from the students'"


class SeedOptions(Options):
    seed: int | None = option("the same seed gives the same exercise (default: a random one)", "N", count)


class CourseOptions(SeedOptions):
    directory: str = argument("where your work is kept", "DIRECTORY", words="?")
    lesson: int | None = argument("the lesson to open", "NUMBER", parse=count, words="?", default=None)


class SourceOptions(SeedOptions, ReadingOptions):
    """What an exercise is made from."""

    kind: str = option(
        f"{', '.join(KINDS)} (default: {USUAL_KIND})", "KIND", choices=KINDS, default=USUAL_KIND, one_of="source"
    )
    template: Sequence[str] = option(f"your own network: {NETWORK}", "NETWORK", words="+", default=(), one_of="source")
    scheme: str | None = option("a TOML file with the wording, questions, marks, tolerances and units", "F")


class NewOptions(SourceOptions):
    directory: str = argument(None, "DIRECTORY")
    solutions: str | None = option(SOLUTIONS, "FOLDER")


class ClassOptions(SourceOptions):
    students: str = argument("one student to a line, with or without a header", "LIST")
    directory: str = argument(None, "DIRECTORY")
    solutions: str = option(SOLUTIONS, "FOLDER", required=True)


class CheckOptions(Outputs, ReadingOptions, without=(*DRAWINGS, "explain")):
    directory: str = argument(None, "DIRECTORY")


class MarkOptions(Outputs, ReadingOptions, without=(*DRAWINGS, "explain", "strict")):
    directory: str = argument("the work, as a learning platform exports it", "FOLDER-OR-ZIP")
    solutions: str = option(SOLUTIONS, "FOLDER", required=True)
    output: str = option("write the marks as CSV", "F", required=True)
    feedback: str | None = option("for a file to each student (default: beside the marks)", "FOLDER")
