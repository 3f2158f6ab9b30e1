"""Numbers as people write them. No NumPy here, so that a prompt can use it before that is loaded."""

import re

LARGEST = 1e12
MISSING = frozenset({"", "-", "?", "--"})
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?P<group>[ ',.])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?", re.ASCII)


def number(text: str, decimal_point: bool = False) -> float:
    """Raises ValueError with the reason. `decimal_point` says that other numbers nearby have one."""
    bare = text
    grouped = _GROUPED.fullmatch(text)
    if grouped and len(re.findall("[ ',.]", text)) == 1 and grouped["group"] in ",.":
        if grouped["group"] == "," and decimal_point and not text.lstrip("+-").startswith("0"):
            raise ValueError(f"{text} is ambiguous in a file with decimal points. Write it without the comma.")
    elif grouped:
        bare = text.replace(grouped["group"], "")
    bare = bare.replace(",", ".")
    if not _PLAIN.fullmatch(bare):
        raise ValueError(f"'{text[:40]}' is not a number. Correct it, or write - for no value.")
    if not abs(value := float(bare)) < LARGEST:
        raise ValueError(f"{text[:40]} is too large to be meant. Correct it.")
    return value


def whole_number(text: str, least: int = 0) -> int:
    if re.fullmatch(r"\+?\d{10,}", text, re.ASCII):
        raise ValueError(f"{text[:40]} is too large. Give a whole number of up to nine digits.")
    if not re.fullmatch(r"\+?\d{1,9}([.,]0*)?", text, re.ASCII) or number(text) < least:
        raise ValueError(f"'{text[:40]}' is not a whole number of {least} or more.")
    return int(number(text))
