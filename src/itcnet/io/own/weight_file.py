"""The weight-coefficient file: a line for each kind's precision, and for each option of the model and the tests."""

import re
from dataclasses import replace

from itcnet.core.errors import InputError, listed, suggestion
from itcnet.core.model.earth import Earth, Geocentric, Topocentric
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.units import (
    ANGLES,
    DEGREE,
    EARTH_RADIUS,
    KM,
    LENGTHS,
    LONG_LENGTHS,
    OWN_LENGTH_UNITS,
    SIZES,
    SMALL_ANGLES,
    SMALL_LENGTHS,
    Units,
)
from itcnet.core.model.weights import ANY_INSTRUMENT, FRAME_PARTS, Coefficients, PlainSum, Tolerance, Weights
from itcnet.io.tables import numbers
from itcnet.io.tables.headers import SECTION_WORDS
from itcnet.io.tables.numbers import UNIT_NAMES, declared, shown
from itcnet.io.tables.sheets import Sheet

REFRACTION_WORDS = {"UNKNOWN": "one", "STATIONS": "stations", "LINES": "lines", "DIRECTIONS": "directions"}
FORMS = {
    "LAMBDA0": "LAMBDA0 value",
    "ALPHA": "ALPHA value, between 0 and 1",
    "POWER": "POWER value, between 0 and 1",
    "CENTRING": "CENTRING instrument [target [height of instrument [of target]]], as σ in cm or with a unit after them",
    "SIGMAS": "SIGMAS TOTAL",
    "CURVATURE": "CURVATURE [radius of the earth in km]",
    "REFRACTION": "REFRACTION k [UNKNOWN, STATIONS, LINES or DIRECTIONS [σ of k]]",
    "PLUMBLINES": "PLUMBLINES GEOCENTRIC, or PLUMBLINES latitude longitude [east north height] of a local origin",
    "TOLERANCE": "TOLERANCE kind size",
    "VECTORFRAME": "VECTORFRAME and what is unknown of it: ROTATIONS, or TILTS or AZIMUTH alone, and SCALE",
    "UNITS": "UNITS unit ...",
}

_TERM = re.compile(
    r"""\s*(?P<plus>[+±])?\s*±?\s*(?P<size>(?:\d+(?:[.,]\d+)?|\.\d+)(?:e-?\d+)?)\s*(?P<unit>[^\d\s+±][^\s+±]*)?"""
)
_PER_LENGTH = {
    "angle": ("*km", "·km"),
    "length": ("/km",),
    "levelling": ("/√km", "/km", "*√km", "·√km", "√km"),  # a maker's mm/km is for 1 km
}
_EXAMPLES = {"angle": '3" or 1 mgon', "length": "2 mm + 2 ppm", "levelling": "0.7 mm/√km"}

TOLERANCE_EXAMPLES = {
    "levelling": "12 mm*sqrt(km)",
    "angles": "10 arcsec*sqrt(n)",
    "traverse": "1:10000",
    "vectors": "10 mm + 2 ppm",
    "heights": "10 mm + 30 mm*sqrt(km)",
}
_CLOSURE_WORDS = {
    "leveling": "levelling",
    "angle": "angles",
    "traverses": "traverse",
    "vector": "vectors",
    "height": "heights",
}
_RATIO = re.compile(r"1 ?[:/] ?(\d{1,3}(?:[ ,.']\d{3})+|\d+)")
_TOLERANCE_TERM = re.compile(
    r"(?P<size>\d*[.,]?\d+) ?(?P<unit>[^\d\s*·/√]+?)(?: ?[*·/]? ?(?:√|sqrt) ?\(?(?P<under_root>km|mi|n)\)?)?"
)


def parse_weights(sheet: Sheet, units: Units) -> tuple[Weights, Units]:
    """The weights, and the units of σ that the file declares."""
    weights, ledger = Weights(source=sheet.name), sheet.ledger
    line_of: dict[object, int] = {}
    bare: set[str] = set()
    typed: dict[str, str] = {}
    if any(len(row) == 1 and row[0].upper() in SECTIONS for row in sheet.rows[:9]):
        raise InputError("this is an observation file. A weight file has lines such as: BEARINGS 10 0", file=sheet.name)
    with ledger.kept():
        for at, (row, line) in enumerate(zip(sheet.rows, sheet.lines)):
            keyword, *rest = " ".join(row).split()
            if not line_of and _is_title(keyword, rest):
                continue
            sheet.take(at)
            try:
                if keyword.upper() == "UNITS":
                    units = declared(units, row)
                    continue
                weights, key = with_line(weights, units, [keyword, *rest])
                if isinstance(key, tuple):
                    quantity = SECTIONS[key[0]][0].quantity
                    if not has_units(rest):
                        bare.add(quantity)
                    typed[quantity] = typed.get(quantity) or _typed_unit(rest, quantity, units)
                if line_of.setdefault(key, line) != line:
                    remedy = "Remove one, or add an instrument number." if isinstance(key, tuple) else "Remove one."
                    raise ValueError(f"this repeats line {line_of[key]}. {remedy}")
            except ValueError as error:
                ledger.add(line, str(error))
    if "angle" not in bare:  # each line has its own unit, so none was assumed
        units = units.declaring(small_angle=units.small_angle)
    if "length" not in bare:
        units = replace(units, declared=units.declared | {OWN_LENGTH_UNITS})
    units = replace(units, typed_angle=typed.get("angle", ""), typed_length=typed.get("length", ""))
    return replace(weights, findings=tuple(ledger.findings)), units


def _typed_unit(words: list[str], quantity: str, units: Units) -> str:
    """The first unit of a line that suits a σ. Bare angles are in `Units.small_angle`, which needs no record."""
    if not has_units(words):
        return units.small_length if quantity == "length" else ""
    suitable = SMALL_ANGLES if quantity == "angle" else (*SMALL_LENGTHS, "ft", "usft")
    named = (UNIT_NAMES.get(word, "") for word in re.findall(r"[^\d\s.,+±/*·√()]+", " ".join(words).lower()))
    return next((unit for unit in named if unit in suitable), "")


def _is_title(keyword: str, rest: list[str]) -> bool:
    known = [*SECTION_WORDS, *FORMS]
    words = [word for word in [keyword, *rest[:1]] if re.match(r"[^\W\d]", word)]
    return len(words) == 2 and keyword.upper() not in known and not suggestion(keyword.upper(), known)


def with_line(weights: Weights, units: Units, row: list[str]) -> tuple[Weights, object]:
    """The weights after one line, and what that line was about. Raises ValueError with the reason."""
    keyword, rest = row[0].upper().rstrip(":").replace("CENTERING", "CENTRING"), row[1:]
    if keyword in SECTION_WORDS:
        section = SECTION_WORDS[keyword]
        instrument, coefficients = parse_precision(section, rest, units)
        key = section, instrument
        return replace(weights, precision={**weights.precision, key: coefficients}), key
    if keyword == "TOLERANCE":
        kind, tolerance = parse_tolerance(rest)
        return replace(weights, tolerances={**weights.tolerances, kind: tolerance}), f"{keyword} {kind}"
    if keyword not in FORMS:
        known = [*SECTIONS, *FORMS]
        raise ValueError(
            f"{row[0][:40]} is not a keyword.{suggestion(keyword, known) or ' Use ' + listed(known, 30, 'or') + '.'}"
        )
    if changed := _option(weights, units, keyword, [word.upper() for word in rest]):
        return changed, keyword
    raise ValueError(f"the form is: {FORMS[keyword]}")


def _option(weights: Weights, units: Units, keyword: str, rest: list[str]) -> Weights | None:
    if keyword == "PLUMBLINES":
        return _plumb_lines(weights, rest)
    if keyword == "CENTRING":
        return _centring(weights, units, rest)
    if keyword == "VECTORFRAME":
        return replace(weights, vector_frame=tuple(rest)) if rest and set(rest) <= set(FRAME_PARTS) else None
    if keyword == "SIGMAS":
        return replace(weights, own_sigmas_are_total=True) if rest == ["TOTAL"] else None
    if keyword == "REFRACTION":
        return _refraction(weights, rest)
    values = [numbers.number(word) for word in rest]
    match keyword, values:
        case "CURVATURE", [] | [_] if min(values, default=KM) >= 100:
            return replace(weights, curvature=True, radius=values[0] * KM if values else EARTH_RADIUS)
        case "LAMBDA0", [value] if value > 0:
            return replace(weights, lambda0=value)
        case "ALPHA", [value] if 0 < value < 1:
            return replace(weights, alpha=value)
        case "POWER", [value] if 0 < value < 1:
            return replace(weights, power=value)
    return None


def _refraction(weights: Weights, rest: list[str]) -> Weights | None:
    if len(rest) == 1:
        return replace(weights, refraction=numbers.number(rest[0]), refraction_unknown="", refraction_sigma=0.0)
    if len(rest) not in (2, 3) or rest[1] not in REFRACTION_WORDS:
        return None
    sigma = numbers.number(rest[2]) if rest[2:] else 0.0
    if rest[2:] and sigma <= 0:
        return None
    unknown = REFRACTION_WORDS[rest[1]]
    return replace(weights, refraction=numbers.number(rest[0]), refraction_unknown=unknown, refraction_sigma=sigma)


def _centring(weights: Weights, units: Units, rest: list[str]) -> Weights | None:
    """A number takes the next unit on the line, so that `1 2 mm` and `1mm 2mm` are alike."""
    sigmas, unit = list[float](), units.small_length
    for word in reversed(re.sub(r"(?<=\d)(?=[MC]M)", " ", " ".join(rest)).lower().split()):
        if word in SMALL_LENGTHS:
            unit = word
        else:
            sigmas.insert(0, numbers.number(word) * SIZES[unit])
    if not 1 <= len(sigmas) <= 4 or min(sigmas) < 0:
        return None
    level, heights = sigmas[:2], sigmas[2:] or [0.0]
    return replace(weights, centring=(level[0], level[-1]), height_centring=(heights[0], heights[-1]))


def _plumb_lines(weights: Weights, rest: list[str]) -> Weights | None:
    if rest == ["GEOCENTRIC"]:
        return replace(weights, earth=Geocentric())
    if len(rest) not in (2, 5):
        return None
    latitude, longitude = (DEGREE * (numbers.degrees(word) or numbers.number(word)) for word in rest[:2])
    east, north, height = map(numbers.number, rest[2:] or ["0", "0", "0"])
    return replace(weights, earth=Topocentric(latitude, longitude, (east, north, height)))


def earth_lines(earth: Earth) -> list[str]:
    match earth:
        case Geocentric():
            return ["PLUMBLINES GEOCENTRIC"]
        case Topocentric(latitude, longitude, origin):
            return ["PLUMBLINES " + " ".join(map(shown, [latitude / DEGREE, longitude / DEGREE, *origin]))]
    return []


def format_weights(weights: Weights, units: Units) -> list[str]:
    lines, plain = [f"UNITS {units.sigma_words}"], Weights()
    for (section, instrument), coefficients in weights.precision.items():
        lines.append(format_precision(section, instrument, coefficients, units))
    centring = weights.centring + weights.height_centring if any(weights.height_centring) else weights.centring
    if any(centring):
        lines.append("CENTRING " + " ".join(f"{sigma / SIZES[units.small_length]:.13g}" for sigma in centring))
    if weights.own_sigmas_are_total:
        lines.append("SIGMAS TOTAL")
    if weights.curvature:
        lines.append(f"CURVATURE {shown(weights.radius / KM)}")
    if weights.refraction or weights.refraction_unknown:
        how = [word for word, unknown in REFRACTION_WORDS.items() if unknown == weights.refraction_unknown]
        if weights.refraction_sigma:
            how.append(shown(weights.refraction_sigma))
        lines.append(" ".join(["REFRACTION", shown(weights.refraction), *how]))
    if weights.vector_frame:
        lines.append(" ".join(["VECTORFRAME", *weights.vector_frame]))
    lines += earth_lines(weights.earth)
    for name in ("alpha", "power", "lambda0"):
        if getattr(weights, name) != getattr(plain, name):
            lines.append(f"{name.upper()} {shown(getattr(weights, name))}")
    lines += [f"TOLERANCE {kind.upper()} {tolerance.text}" for kind, tolerance in weights.tolerances.items()]
    return lines


def has_units(words: list[str]) -> bool:
    return bool(re.search(r"""\d\s*(?![eE][-+]?\d)([^\W\d]|["'°])|[\d\s]\+\s""", " ".join(words)))


def parse_precision(section: str, words: list[str], units: Units) -> tuple[int, Coefficients]:
    """The instrument and its coefficients in radians or metres. Raises ValueError with the reason."""
    if has_units(words):
        return _stated(section, " ".join(words).lower())
    if not 1 <= len(words) <= 3:
        raise ValueError(f"the form is: {section} first second [instrument]")
    first, second = [*map(numbers.number, words[:2]), 0.0][:2]
    if min(first, second) < 0:
        raise ValueError("a coefficient cannot be negative. Correct it.")
    unit = SIZES[units.small(SECTIONS[section][0].quantity)]
    return numbers.whole_number(words[2]) if words[2:] else ANY_INSTRUMENT, (first * unit, second * unit)


def _stated(section: str, text: str) -> tuple[int, Coefficients]:
    """Terms joined by + are added as they are. Without the +, their squares are added, as for bare coefficients."""
    kind = SECTIONS[section][0]
    example = _EXAMPLES.get(kind.precision, "5 mm" if kind.quantity == "length" else '3"')
    refusal = ValueError(f"give each term its unit, and then perhaps the instrument, such as: {section} {example}")
    text = re.sub(r"(?:sqrt|√)\s*(?:\(\s*km\s*\)|km)", "√km", text)
    text = re.sub(r"\s*([/*·√])\s*", r"\1", text)
    text = re.sub(r"^±?\s*\((.*?)\)(?=[\s\d]*$)", r"\1", text.replace("+/-", "±"))  # as in ±(2 mm + 2 ppm × D)
    text = re.sub(r"(?<=ppm)\s*[x×*·]\s*d\b", "", text)
    terms = list(_TERM.finditer(text))
    if "".join(term[0] for term in terms) != text:
        raise refusal
    instrument = ANY_INSTRUMENT
    if not terms[-1]["unit"] and not terms[-1]["plus"]:
        instrument = numbers.whole_number(terms.pop()["size"])
    parts: dict[bool, float] = {}
    for term in terms:
        grows, size = _unit(term["unit"] or "", kind.precision, kind.quantity)
        if size is None or grows in parts:
            raise refusal
        parts[grows] = numbers.number(term["size"]) * size
    pair = parts.get(False, 0.0), parts.get(True, 0.0)
    return instrument, PlainSum(*pair) if any(term["plus"] for term in terms[1:]) else pair


def _unit(word: str, formula: str, quantity: str) -> tuple[bool, float | None]:
    """Whether a term in this unit depends on the length, and its size for 1 km; None for a unit that does not fit."""
    if word == "ppm" and formula == "length":
        return True, SIZES["mm"]
    per_length = next((ending for ending in _PER_LENGTH.get(formula, ()) if word.endswith(ending)), "")
    allowed = SMALL_ANGLES | ANGLES if quantity == "angle" else SMALL_LENGTHS | LENGTHS
    return bool(per_length), allowed.get(UNIT_NAMES.get(word.removesuffix(per_length), ""))


def format_precision(section: str, instrument: int, coefficients: Coefficients, units: Units) -> str:
    kind = SECTIONS[section][0]
    bare = units.small(kind.quantity)
    unit = {"angle": units.typed_angle, "length": units.typed_length}.get(kind.quantity) or bare
    if coefficients[1] and kind.precision not in _PER_LENGTH:
        unit = bare
    first, second = (f"{coefficient / SIZES[unit]:.13g}" for coefficient in coefficients)
    terms = f"{first} {second}"
    if isinstance(coefficients, PlainSum):
        terms = f"{first} {unit} + {second} {unit}{_PER_LENGTH[kind.precision][0]}"
    elif unit != bare:
        parts = [f"{first} {unit}"] if coefficients[0] or not coefficients[1] else []
        parts += [f"{second} {unit}{_PER_LENGTH[kind.precision][0]}"] if coefficients[1] else []
        terms = " ".join(parts)
    return f"{section} {terms}" if instrument == ANY_INSTRUMENT else f"{section} {terms} {instrument}"


def parse_tolerance(words: list[str]) -> tuple[str, Tolerance]:
    """The kind of closure and its tolerance, from the kind's name and the terms. Raises ValueError with the reason."""
    name, *rest = " ".join(words).lower().split() or [""]
    kind = _CLOSURE_WORDS.get(name, name)
    if kind not in TOLERANCE_EXAMPLES:
        examples = "; ".join(f"{kind} {example}" for kind, example in TOLERANCE_EXAMPLES.items())
        raise ValueError(f"a tolerance names its kind of closure first, such as: {examples}")
    text = " ".join(rest)
    terms = [_tolerance_term(kind, term.strip(" ±")) for term in text.split("+")]
    sizes = dict(term for term in terms if term)
    if len(sizes) < len(terms) or not any(sizes.values()):
        raise ValueError(
            f"give the tolerance a size above zero and its unit, such as: {kind} {TOLERANCE_EXAMPLES[kind]}"
        )
    return kind, Tolerance(text, **sizes)


def _tolerance_term(kind: str, text: str) -> tuple[str, float] | None:
    """The field of `Tolerance` that a term gives, and its size."""
    if kind != "angles" and (ratio := _RATIO.fullmatch(text)):
        denominator = int(re.sub(r"\D", "", ratio[1]))
        return ("proportional", 1 / denominator) if denominator else None
    term = _TOLERANCE_TERM.fullmatch(text)
    if not term:
        return None
    size = numbers.number(term["size"])
    if term["unit"] == "ppm" and kind != "angles" and not term["under_root"]:
        return "proportional", size * SIZES["ppm"]
    units = SMALL_ANGLES | ANGLES if kind == "angles" else SMALL_LENGTHS | LENGTHS
    unit = units.get(UNIT_NAMES.get(term["unit"], ""))
    if unit and not term["under_root"]:
        return "constant", size * unit
    per = ({"n": 1.0} if kind == "angles" else LONG_LENGTHS).get(term["under_root"])
    return ("by_root", size * unit / per**0.5) if unit and per else None
