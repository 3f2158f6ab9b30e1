"""The order of the course, and each lesson's texts."""

from dataclasses import dataclass
from functools import cache

PATH = (
    "mean", "propagation", "levelling", "conditions", "closures", "traverse", "ellipses", "error", "control", "sbase",
    "design", "connection", "epochs",
)  # fmt: skip
OFF_THE_PATH = ("resection",)


@dataclass(frozen=True)
class Lesson:
    title: str
    task: str
    page: str = ""
    """What it teaches."""


@cache
def lessons() -> dict[str, Lesson]:
    """By the kind of their exercise."""
    import tomllib
    from importlib.resources import files

    text = files(__package__).joinpath("lessons.toml").read_text(encoding="utf-8")
    return {kind: Lesson(**texts) for kind, texts in tomllib.loads(text).items()}


def folder_name(kind: str) -> str:
    return f"{PATH.index(kind) + 1:02d}-{kind}"
