"""A question: its right answer in numbers or words, how close is close enough, and the slips that lead elsewhere."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from itcnet.core.errors import counted
from itcnet.core.model.network import Network
from itcnet.core.model.units import SIZES, dms

ROUNDING = 0.6  # of the last digit asked for: a half, and a little for a result that lies on the edge
SECONDS = 3600  # in a degree
SIGMA_SHARE = 0.02
FACTOR_SHARE = 0.03
ERROR_SHARE = 0.04  # also of a correction
MAX_DECIMALS = 8
STEPS_IN_A_SIGMA = 5  # at least, of the last digit that is asked
SMALL_DECIMALS = {"cm": 2, "mm": 1, "dmgr": 1, "mgon": 2, "arcsec": 1}
OTHER_UNITS = (("m", "cm", "mm"), ("gon", "dmgr", "mgon", "arcsec"))


@dataclass(frozen=True)
class Slip:
    name: str
    """For the teacher's table."""
    hint: str
    pervades: bool = False
    """Whether it is made once, in the computation, and so shows in many answers."""


SIGN = Slip("sign", "This is the right size with the opposite sign.")
UNIT = Slip("unit", "These are the right digits for another unit than the one that is asked.")
VARIANCE = Slip("variance for σ", "This is the variance. The question asks for its root.")
AXES = Slip("x for y", "This is the value for the other axis.")
ROOT = Slip("root of the factor", "This is the root of the variance factor.")
Slips = dict[Slip, list[float]]


@dataclass(frozen=True)
class Rule:
    """How an answer follows from earlier ones, so that an error in those is not counted again."""

    keys: Sequence[str]
    compute: Callable[..., float]
    """Takes the student's answers to `keys`."""

    def among(self, asked: Collection[str], right: Mapping[str, float | str]) -> "Rule":
        """For the keys that are `asked`. Each of the others has its right answer, or NaN if it is no question."""
        keys = [key for key in self.keys if key in asked]

        def compute(*values: float | str) -> float:
            known = {**right, **dict(zip(keys, values))}
            return self.compute(*(known.get(key, math.nan) for key in self.keys))

        return Rule(keys, compute)


@dataclass(frozen=True, kw_only=True)
class Question:
    key: str
    text: str
    answer: float | str
    """In `unit`, or in degrees for D-M-S. An int must be met exactly."""
    hint: str
    """True of any wrong answer: it says how to go about it, and not what went wrong."""
    unit: str = ""
    tells_unit: bool = True
    """False where the unit would give an earlier answer away. The text then names both."""
    decimals: int = 2
    """For D-M-S, those of the seconds."""
    tolerance: float = 0.0
    share: float = 0.0
    """How far a right answer may be off: by an amount in its unit, or by a share of its size."""
    period: float = 0.0
    """Of a direction: values that differ by this much are the same."""
    marks: float = 1
    slips: Slips = field(default_factory=dict)
    """For each usual slip, the values that it leads to."""
    rules: Sequence[Rule] = ()
    working: Sequence[str] = ()
    """For the key: the calculation with its numbers, where the worked adjustment does not show it."""

    @property
    def last_digit(self) -> float:
        return 10.0**-self.decimals / (SECONDS if self.unit == "dms" else 1)

    @property
    def least_allowed(self) -> float:
        """Never less than what rounding as asked can do."""
        if isinstance(self.answer, int):
            return self.tolerance
        return max(self.tolerance, ROUNDING * self.last_digit)

    def gap(self, value: float, other: float) -> float:
        if self.period:
            return abs(math.remainder(value - other, self.period))
        return abs(value - other)

    def agrees(self, value: float, expected: float) -> bool:
        if not math.isfinite(value + expected):
            return False
        return self.gap(value, expected) <= max(self.least_allowed, self.share * abs(expected))

    @property
    def sentence(self) -> str:
        """With the unit, the digits wanted and the tolerance."""
        if isinstance(self.answer, str | int):
            return self.text if self.text.endswith((".", "?")) else f"{self.text}."
        unit = self.unit if self.tells_unit else ""
        form = f", in {unit}" if unit else ""
        digits = f"to {counted(self.decimals, 'decimal')}" if self.decimals else "to a whole number"
        amount = f"{_plain(self.tolerance)} {unit}".strip()
        if unit == "dms":
            form = ", as D-M-S"
            digits = f"{digits} of a second" if self.decimals else "to the second"
            amount = f'{_plain(self.tolerance * SECONDS)}"'
        limits = [f"{100 * self.share:g} %"] if self.share else []
        if self.tolerance > ROUNDING * self.last_digit:
            limits.append(amount)
        sentence = f"{self.text.rstrip('.?')}{form}, {digits}."
        return f"{sentence} Tolerance: {' or '.join(limits)}." if limits else sentence

    @property
    def solution(self) -> str:
        """The answer for the teacher's copy, with a digit or two more than is asked."""
        if isinstance(self.answer, str | int):
            return str(self.answer)
        if self.unit == "dms":
            return dms(self.answer, self.decimals + 1)
        return f"{self.answer:.{max(self.decimals + 1, 4)}f}"


def _plain(value: float) -> str:
    return f"{value:.10f}".rstrip("0").rstrip(".")


def two_digits(tolerance: float) -> float:
    """As a task can state it."""
    return float(f"{tolerance:.2g}")


def key_of(what: str, point: str) -> str:
    return what + "_" + re.sub(r"[\s=:;,#]", "_", point)


def _in_other_units(answer: float, unit: str) -> list[float]:
    others = [other for group in OTHER_UNITS if unit in group for other in group if other != unit]
    return [answer * SIZES[unit] / SIZES[other] for other in others]


def sigma_question(
    *, key: str, text: str, metres: float, hint: str, unit: str, slips: Slips | None = None, rules: Sequence[Rule] = ()
) -> Question:
    """For a standard deviation. `slips` are in `unit`."""
    answer = float(metres / SIZES[unit])
    needed = -math.floor(math.log10(max(answer / STEPS_IN_A_SIGMA, 10.0**-MAX_DECIMALS)))
    return Question(
        key=key,
        text=text,
        answer=answer,
        hint=hint,
        unit=unit,
        decimals=max(SMALL_DECIMALS[unit], needed),
        share=SIGMA_SHARE,
        slips=(slips or {}) | {VARIANCE: [answer**2], UNIT: _in_other_units(answer, unit)},
        rules=rules,
    )


def signed_question(
    *, key: str, text: str, size: float, hint: str, unit: str, tolerance: float = 0.0, rules: Sequence[Rule] = ()
) -> Question:
    """For a correction, an error or a misclosure. `size` and `tolerance` are in metres or radians."""
    answer = float(size / SIZES[unit])
    return Question(
        key=key,
        text=text,
        answer=answer,
        hint=hint,
        unit=unit,
        decimals=SMALL_DECIMALS[unit],
        tolerance=two_digits(tolerance / SIZES[unit]),
        share=ERROR_SHARE,
        slips={SIGN: [-answer], UNIT: _in_other_units(answer, unit)},
        rules=rules,
    )


def factor_question(
    *, key: str, text: str, factor: float, hint: str, slips: Slips | None = None, rules: Sequence[Rule] = ()
) -> Question:
    """For a variance factor."""
    slips = (slips or {}) | {ROOT: [factor**0.5]}
    return Question(key=key, text=text, answer=factor, hint=hint, share=FACTOR_SHARE, slips=slips, rules=rules)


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
