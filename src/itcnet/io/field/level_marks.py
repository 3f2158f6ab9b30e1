"""Tell the marks of a levelling book from its turning points, whose numbers come again for other points."""

import re
from collections.abc import Collection, Sequence

_NUMBERED = re.compile(r"(|T|TP|CP|WP|Z|ZD)[ ._-]?(\d{1,9})", re.IGNORECASE | re.ASCII)
LOWEST_MARK_NUMBER = 100


def is_numbered(name: str) -> bool:
    return not name or bool(_NUMBERED.fullmatch(name))


def is_high_number(name: str) -> bool:
    match = _NUMBERED.fullmatch(name)
    return match is not None and int(match[2]) >= LOWEST_MARK_NUMBER


def turning_points(names: Sequence[str], known: Collection[str], marks: Collection[str]) -> list[bool]:
    """Which of the foresights, in the order of the book, are turning points.

    A number speaks for one if it is small, and if it counts on from its neighbour. A point that other sources know
    needs both signs, and no letters. `marks` are what the user says.
    """
    numbered = [(k, match) for k, name in enumerate(names) if (match := _NUMBERED.fullmatch(name))]
    numbers = [int(match[2]) for _, match in numbered]
    turning = [not name for name in names]
    for place, (k, match) in enumerate(numbered):
        is_small = numbers[place] < LOWEST_MARK_NUMBER
        is_counted = any(abs(other - numbers[place]) == 1 for other in numbers[max(place - 1, 0) : place + 2])
        if names[k] in marks:
            continue
        if names[k] in known:
            turning[k] = is_small and is_counted and not match[1]
        else:
            turning[k] = is_small or is_counted
    return turning
