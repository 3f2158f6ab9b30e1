"""An exercise, and the scheme by which a teacher words and marks it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from itcnet.core.model.network import Network
from itcnet.core.model.points import Points


@dataclass(frozen=True, kw_only=True)
class Wish:
    """What a teacher sets for one question. None leaves it as it is."""

    text: str | None = None
    hint: str | None = None
    marks: float | None = None
    decimals: int | None = None
    tolerance: float | None = None
    """In the unit of the answer."""
    share: float | None = None
    """The tolerance as a share of the answer."""


@dataclass(frozen=True, kw_only=True)
class Scheme:
    title: str = ""
    task: str = ""
    questions: Mapping[str, Wish] = field(default_factory=dict)
    """By their keys, in the order of asking. With none, the usual ones are asked."""
    units: str = ""
    """The words of a UNITS line."""
    base: tuple[str, ...] = ()
    planted_error: bool = False
    approximate: float | None = None
    """To how many units of length the coordinates of new points are rounded."""
    source: str = ""


@dataclass(frozen=True, eq=False)
class Exercise:
    """All that a student gets. The right answers follow from it by calculation; the seed is not part of it."""

    kind: str
    network: Network
    settings: dict[str, str] = field(default_factory=dict)
    control: Points | None = None
    """To connect the network to."""
    later: Network | None = None
    """The second epoch."""
    scheme: Scheme = field(default_factory=Scheme)
