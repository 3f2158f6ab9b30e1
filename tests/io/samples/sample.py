"""A synthetic input whose numbers are to be changed, and the ways to read one."""

from collections.abc import Callable
from dataclasses import dataclass, field

import itcnet
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading

POINTS = "POINT X Y Z\nA 0 0 10\nB 400 0 20\nC 200 300 30\nD 0 300 40"
OBSERVATIONS = "DISTANCES\nA B 400"
WEIGHTS = "UNITS dmgr cm\nDISTANCES 1 0"


def by_indat(files):
    return gather(files, Reading()).network


def by_net(files):
    return itcnet.read_network(*files)


def by_block(*roles):
    return lambda files: itcnet.read_block(**dict(zip(roles, files)))


@dataclass(frozen=True)
class Sample:
    name: str
    """Of its file."""
    text: str
    """For an .xlsx: cells between commas, `[Title]` above each sheet, and `~` before what is hidden."""
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    """The texts of the files that are read with it, which stay as they are."""
    read: Callable = field(default=by_indat)
    columns: int = 99
    """The last of them takes the rest of its line."""


def points(name, text):
    return Sample(name, text, after=(OBSERVATIONS, WEIGHTS), read=by_net)


def observations(name, text):
    return Sample(name, text, before=(POINTS,), after=(WEIGHTS,), read=by_net)


def weights(name, text):
    return Sample(name, text, before=(POINTS, OBSERVATIONS), read=by_net)


def images(name, text):
    return Sample(name, text, read=by_block("images"))
