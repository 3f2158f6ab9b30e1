"""The weight-coefficient file: a line for each kind's precision, and for each option of the model and the tests."""

import re
from dataclasses import replace

from itcnet.core.errors import InputError, listed, suggestion
from itcnet.core.model.earth import Earth, Geocentric, Topocentric
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.units import DEGREE, EARTH_RADIUS, KM, OWN_LENGTH_UNITS, SIZES, SMALL_LENGTHS, Units
from itcnet.core.model.weights import FRAME_PARTS, Weights
from itcnet.io.own.observation_words import SECTION_WORDS
from itcnet.io.own.precision_line import format_precision, has_units, parse_precision
from itcnet.io.own.tolerance_line import parse_tolerance
from itcnet.io.tables import angles, numbers
from itcnet.io.tables.declarations import declared
from itcnet.io.tables.layout import shown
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


def parse_weights(sheet: Sheet, units: Units) -> tuple[Weights, Units]:
    """The weights, and the units of σ that the file declares."""
    weights, account = Weights(source=sheet.name), sheet.account
    line_of: dict[object, int] = {}
    bare: set[str] = set()
    if any(len(row) == 1 and row[0].upper() in SECTIONS for row in sheet.rows[:9]):
        raise InputError("this is an observation file. A weight file has lines such as: BEARINGS 10 0", file=sheet.name)
    with account.kept():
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
                if isinstance(key, tuple) and not has_units(rest):
                    bare.add(SECTIONS[key[0]][0].quantity)
                if line_of.setdefault(key, line) != line:
                    remedy = "Remove one, or add an instrument number." if isinstance(key, tuple) else "Remove one."
                    raise ValueError(f"this repeats line {line_of[key]}. {remedy}")
            except ValueError as error:
                account.add(line, str(error))
    if "angle" not in bare:  # each line has its own unit, so none was assumed
        units = units.declaring(small_angle=units.small_angle)
    if "length" not in bare:
        units = replace(units, declared=units.declared | {OWN_LENGTH_UNITS})
    return replace(weights, findings=tuple(account.findings)), units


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
    latitude, longitude = (DEGREE * (angles.degrees(word) or numbers.number(word)) for word in rest[:2])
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
