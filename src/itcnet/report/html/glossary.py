"""Today's terms for the headings of the .RES file, which follow those of 1980."""

import re
from collections.abc import Container
from dataclasses import dataclass

AXIS = "([XYZ])"
GLOSSARY = {
    # Columns
    "NABLA1": "Minimal detectable bias",
    "NABLA2": "Its part in the adjusted value",
    "NABLA": "Minimal detectable size",
    f"NABLA-{AXIS}": "Effect on {}",
    r"SQRT\(LAM-BAR\)": "Bias-to-noise ratio",
    "TESTVALUE": "Test statistic",
    r"CORR\.OBS": "Adjusted value",
    "CORRECTION": "Residual",
    "FREEDOM": "Degrees of freedom",
    "CRITICAL": "Critical value",
    "SIGMA TIMES": "Factor on σ",
    "L1": "Semi-major axis",
    "L2": "Semi-minor axis",
    "PHI": "Angle φ",
    "A([123])": "Semi-axis {}",
    "RZ": "Criterion for Z",
    f"S{AXIS}": "σ {}",
    f"OLD S{AXIS}": "σ {} before",
    f"NEW S{AXIS}": "σ {} after",
    "S-(OMEGA|PHI|KAPPA)": "σ of {}",
    "S-(EAST|NORTH|UP)": "σ {}",
    "OLD S-(EAST|NORTH|UP)": "σ {} before",
    "NEW S-(EAST|NORTH|UP)": "σ {} after",
    "DELTA-(EAST|NORTH|UP)": "Correction {}",
    "S-(DISTANCE|AZIMUTH)": "σ of {}",
    "S-SLOPE": "σ of slope distance",
    "SLOPE": "Slope distance",
    "S-DH": "σ of height difference",
    "DH": "Height difference",
    f"D{AXIS}": "Δ{}",
    f"DELTA-{AXIS}": "Correction to {}",
    f"CORRECTED-{AXIS}": "Adjusted {}",
    "POINTNUMBERS": "Between points",
    "BACK": "Backsight",
    "ANGULAR": "Angular misclosure",
    "σ ANG": "Angular σ",
    "TOL ANG": "Angular tolerance",
    # Tables
    "BEARINGS": "Directions",
    "SLOPES": "Slope distances",
    "ZENITHS": "Zenith angles",
    "BOUNDARY VALUES OF THE CO-ORDINATES FOR (.*)": "External reliability of {}",
    "BOUNDARY VALUES OF (.*?)( IN [A-Z]+)?": "Reliability of {}",
    r"S-BASE IS \(.*\)": "Fixed coordinates of the datum",
    "CORRECTED CO-ORDINATES": "Corrections to the coordinates",
    "POINT STANDARD-ELLIPS(ES|OIDS)(.*)": "Standard error ellips{}{}",
    "RELATIVE STANDARD-ELLIPS(ES|OIDS)(.*)": "Relative standard error ellips{}{}",
    r"POINT ELLIPS(ES|OIDS), ([\d.]+ %) CONFIDENCE(.*)": "Confidence ellips{} at {}{}",
    r"RELATIVE ELLIPS(ES|OIDS)(.*), ([\d.]+ %) CONFIDENCE(.*)": "Relative confidence ellips{}{} at {}{}",
    r"INTERVALS(.*), ([\d.]+ %) CONFIDENCE(.*)": "Confidence intervals{} at {}{}",
    "STANDARD DEVIATIONS FOR OBSERVATIONS": "Stochastic model",
}
"""A pattern for a whole heading, and what is said today. A heading that is not here only loses its capitals."""
RENAMED = {
    "BEARINGS": "directions", "SLOPES": "slope distances", "ZENITHS": "zenith angles", "TESTVALUE": "test statistic",
}  # fmt: skip
WORDS = RENAMED | {
    "CO-ORDINATE": "coordinate", "CO-ORDINATES": "coordinates", "SIGMA": "σ", "ALPHA": "α", "LAMBDA": "λ", "SQRT": "√",
    "S-BASE": "S-base", "B-METHOD": "B-method", "W-TEST": "w-test", "G-MATRIX": "G matrix", "H-MATRIX": "H matrix",
    "P-VALUE": "p-value", "UM": "µm", "FACTOR-1": "factor − 1",
}  # fmt: skip
NAMES = re.compile(r"GNSS|RMS|EPSG|CRS|UTM|(WGS|GRS)\d*|[B-CE-HNQRWXYZ]")
"""Words that keep their capitals."""
_WORD = re.compile(r"\w+(?:[-']\w+)*")
_CAPITAL_WORD = re.compile(r"\b[A-Z]{2}")
_SMALL_WORD = re.compile(r"[a-z]{2}|^[a-z] ")  # also the axis in `x BM1`


@dataclass(frozen=True)
class Term:
    today: str
    former: str = ""
    """The heading in the .RES file, where that is another word."""


def term(heading: str, ids: Container[str] = (), label: str = "") -> Term:
    heading = heading.removesuffix(":")
    if label:
        is_same_word = heading not in RENAMED and label.replace("±", "σ") == sentence_case(heading, ids)
        return Term(label, "" if is_same_word else heading)
    for pattern, today in GLOSSARY.items():
        if match := re.fullmatch(pattern, heading):
            return Term(today.format(*(_small(group or "", ids) for group in match.groups())), heading)
    return Term(sentence_case(heading, ids))


def sentence_case(line: str, ids: Container[str] = ()) -> str:
    """A line in capitals as an ordinary one. The `ids` of points stay as they are, and so does any other line."""
    if _SMALL_WORD.search(line.removesuffix(", continued")) or not _CAPITAL_WORD.search(line):
        return line
    text = _small(line, ids).replace("^2", "²").replace("λ max", "λmax")
    is_plain_word = re.match(r"[a-z]{2}[a-z]*\b", text)
    text = text[0].upper() + text[1:] if is_plain_word else text
    return re.sub(r"(?<!dist)\. [a-z]", lambda start: start[0].upper(), text)


def _small(text: str, ids: Container[str]) -> str:
    def word(match: re.Match[str]) -> str:
        if match[0] in ids or NAMES.fullmatch(match[0]):
            return match[0]
        return WORDS.get(match[0], match[0].lower())

    return re.sub(r"\bA (?=priori|posteriori)", "a ", _WORD.sub(word, text))
