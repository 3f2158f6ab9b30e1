"""Answers in words: yes or no, a point, or an observation."""

import re
from collections.abc import Iterable

from itcnet.core.model.network import Network

FILLERS = ("from", "to", "at", "point", "the", "between", "and", "station", "target")
SYNONYMS = {
    "y": "yes",
    "n": "no",
    "true": "yes",
    "false": "no",
    "b": "bearing",
    "direction": "bearing",
    "d": "distance",
    "dist": "distance",
    "dh": "height difference",
    "levelling": "height difference",
}
"""Of the first word. A later one is a point's id."""
SAME_BOTH_WAYS = ("distance", "difference")


def _words(text: str) -> list[str]:
    without_remark = re.sub(r"(?<=\w)\s+\(.*[=.].*\)", "", text.casefold())
    words = [word for word in re.findall(r"\w+", without_remark) if word not in FILLERS]
    if not words:
        return []
    return [*SYNONYMS.get(words[0], words[0]).split(), *words[1:]]


def says_the_same(written: str, answer: str) -> bool:
    given = _words(written)
    expected = _words(answer)
    if answer in ("yes", "no"):  # a reason may follow
        return given[:1] == expected and not {"yes", "no"} <= set(given)
    kind, ends = expected[:-2], expected[-2:]
    orders = [ends, ends[::-1]] if kind and kind[-1] in SAME_BOTH_WAYS else [ends]
    return any(given in ([*kind, *order], [*order, *kind]) for order in orders)


def observation_name(network: Network, row: int) -> str:
    return network.describe(row).replace("->", " ")


def named_row(network: Network, written: str) -> int:
    """Raises LookupError if the words name no observation."""
    for row in range(len(network.observations)):
        if says_the_same(written, observation_name(network, row)):
            return row
    raise LookupError(written)


def named_point(names: Iterable[str], written: str) -> str:
    """Raises LookupError if the words name none of them."""
    for name in names:
        if says_the_same(written, name):
            return name
    raise LookupError(written)
