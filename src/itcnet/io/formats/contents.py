"""What the reader of another program's format is given, and what it hands back."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.core.model.units import Units

if TYPE_CHECKING:
    from itcnet.io.field.fieldbook import SetUp
    from itcnet.io.field.level_sections import Levelling
    from itcnet.io.field.stored import Departure


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    units: Units
    """What holds where the format does not say."""
    encoding: str | None = None
    taken: Collection[str] = ()
    """The ids of the points from earlier sources. A reader that has to make up a name avoids them."""
    marks: Collection[str] = ()
    """The points that the user names, as marks or to be joined. A reader keeps them, though it would drop others."""
    points: Points | None = None
    """Those points themselves, for a format whose measurements are in a file apart from its stations."""
    plane: bool = False
    """Whether the user wants sights reduced to the horizontal. Raw readings are reduced after the reader."""
    free_instrument: int = 2
    """The lowest number that no instrument has yet. Number 1 is left to the sources that name none."""


@dataclass(frozen=True, eq=False)
class Contents:
    network: Network
    """The points, the observations that need no reduction, the units and the findings."""
    set_ups: tuple["SetUp", ...] = ()
    """Raw readings, still to be reduced to means. They may name points that the network lacks."""
    levelling: "Levelling | None" = None
    """How the network's height differences came from a level's readings."""
    departures: tuple["Departure", ...] = ()
    """Of the readings from the instrument's own coordinates."""
    details: frozenset[str] = frozenset()
    """The points that this source neither was given, nor stood on, nor took as a backsight."""
