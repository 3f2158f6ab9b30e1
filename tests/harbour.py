"""Make the synthetic job in examples/harbour, with formulae of its own: python -m tests.harbour

The grid is local and true to scale at the site. Heights count from a sphere, so a zenith angle has the usual term for
curvature and refraction. GNSS vectors are differences of grid coordinates and heights, as a rover's software gives.
"""

import itertools
import math
import random
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "examples" / "harbour"
SEED = 1
GON = math.pi / 200
RADIUS = 6_371_000.0
REFRACTION = 0.13
SETS = 2

CONTROL = {
    "H1": (1000.000, 5000.000, 4.215, "Pillar at the lock"),
    "H2": (1412.630, 5038.174, 5.872, "Bolt in the east mole"),
    "H3": (1187.905, 5371.448, 9.340, "Pillar by the silo"),
}
NEW = {
    "Q1": (1104.318, 5046.752, 3.604),
    "Q2": (1216.044, 5012.381, 3.551),
    "Q3": (1318.760, 5083.926, 3.918),
    "Q4": (1262.493, 5188.207, 5.126),
    "Q5": (1121.675, 5164.539, 4.783),
    "Q6": (1178.229, 5268.814, 7.065),
    "Q7": (1371.552, 5196.370, 4.437),
    "Q8": (1309.187, 5297.661, 6.209),
}
TRUE = {name: place[:3] for name, place in (CONTROL | NEW).items()}
DAY_1 = {
    "H1": "Q1 Q5", "Q1": "H1 Q5 Q2", "Q2": "Q1 Q5 Q4 Q3", "Q3": "Q2 Q4 H2", "H2": "Q2 Q3",
    "Q4": "Q3 Q2 Q5 Q6", "Q5": "H1 Q6 Q4 Q2 Q1", "Q6": "Q4 Q5 H3", "H3": "Q4 Q6",
}  # fmt: skip
DAY_2 = {"Q7": "H2 Q3 Q4 Q8", "Q8": "Q7 Q4 Q6 H3"}
LEVELLED = ["H1", "Q1", "Q2", "Q3", "H2"], ["Q3", "Q4", "Q6", "H3"], ["Q1", "Q5", "Q6"]
VECTORS = [("H1", "H2"), ("H1", "H3"), ("H1", "Q2"), ("H2", "Q2"), ("H2", "Q4"), ("H3", "Q4"), ("H3", "Q5")]
BOOKED_AS = {("Q3", "Q4"): "Q5"}
POLE_RAISED = {("Q2", "Q5"): 0.150}  # metres above the height that was booked

PRECISION = """\
# The precision of the synthetic instruments: of a sight's mean, a levelled line and a vector.
BEARINGS 0.3 mgon
ZENITHS 0.4 mgon
DISTANCES 0.6 mm + 1 ppm
LEVELLING 0.7 mm/√km
VECTORS 4 mm + 0.5 ppm
CENTRING 0.3 mm 0.3 mm 0.3 mm 0.3 mm
CURVATURE
REFRACTION 0.13
"""


def gsi_line(number, kind, first, words):
    """GSI-16: each word has 16 characters after its sign."""
    return f"*{kind}{number:04d}+{first:0>16} " + "".join(f"{head}+{value:0>16} " for head, value in words)


def over(name, height, chance):
    """Where an instrument or a prism stands, with its errors of centring."""
    east, north, up = (value + chance.gauss(0, 0.0003) for value in TRUE[name])
    return east, north, up + height


def sight(instrument, prism):
    """Azimuth and zenith angle in gon, and the slope distance."""
    east, north, up = (end - start for start, end in zip(instrument, prism))
    level = math.hypot(east, north)
    up -= (1 - REFRACTION) * level**2 / (2 * RADIUS)
    return math.atan2(east, north) / GON, math.atan2(level, up) / GON, math.hypot(level, up)


def reading(true, zero, face, chance):
    """One pointing, with errors of collimation and index that the other face cancels."""
    azimuth, zenith, slope = true
    of_one = math.sqrt(2 * SETS)
    direction = azimuth - zero + chance.gauss(0, 0.0003 * of_one) + (0.0009 if face == 1 else 200 - 0.0009)
    zenith = (zenith if face == 1 else 400 - zenith) + chance.gauss(0, 0.0004 * of_one) - 0.0012
    slope += chance.gauss(0, (0.0006 + 1e-6 * slope) * of_one)
    return [("21.322", round(direction % 400 * 1e5)), ("22.322", round(zenith * 1e5)), ("31..06", round(slope * 1e4))]


def field_file(day, chance):
    lines = []
    for station, targets in day.items():
        height, zero = chance.randint(1480, 1690), chance.uniform(0, 400)
        instrument = over(station, height / 1000, chance)
        lines.append(gsi_line(len(lines) + 1, 41, 2, [("42....", station), ("43....", height)]))
        booked = {target: chance.randint(1400, 1700) for target in targets.split()}
        true = {
            target: sight(instrument, over(target, pole / 1000 + POLE_RAISED.get((station, target), 0), chance))
            for target, pole in booked.items()
        }
        one_set = [(target, 1) for target in booked] + [(target, 2) for target in reversed(booked)]
        for target, face in one_set * SETS:
            words = [*reading(true[target], zero, face, chance), ("87..10", booked[target])]
            lines.append(gsi_line(len(lines) + 1, 11, BOOKED_AS.get((station, target), target), words))
    return lines


def levels(chance):
    yield "From,To,dH,km"
    for line in LEVELLED:
        for run in (line, line[::-1]):
            for start, end in itertools.pairwise(run):
                km = round(1.1 * math.dist(TRUE[start], TRUE[end]) / 1000, 3)
                rise = TRUE[end][2] - TRUE[start][2] + chance.gauss(0, 0.0007 * math.sqrt(km))
                yield f"{start},{end},{rise:.5f},{km:.3f}"


def vectors(chance):
    yield "From,To,dX,dY,dZ"
    for start, end in VECTORS:
        sigma = 0.004 + 0.5e-6 * math.dist(TRUE[start], TRUE[end])
        parts = [b - a + chance.gauss(0, sigma) for a, b in zip(TRUE[start], TRUE[end])]
        yield ",".join([start, end, *(f"{part:.4f}" for part in parts)])


def coordinates(name):
    return ",".join([name, *(f"{value:.3f}" for value in TRUE[name])])


def files():
    """The text of each file, by its name."""
    chance, header = random.Random(SEED), "Point,Easting,Northing,Height"
    made = {
        "control.csv": [f"{header},Description", *(f"{coordinates(name)},{CONTROL[name][3]}" for name in CONTROL)],
        "day1.gsi": field_file(DAY_1, chance),
        "levels.csv": list(levels(chance)),
        "gnss.csv": list(vectors(chance)),
        "precision.txt": PRECISION.splitlines(),
        "later/day2.gsi": field_file(DAY_2, chance),
        "later/true.csv": [header, *map(coordinates, TRUE)],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in made.items()}


if __name__ == "__main__":
    for name, text in files().items():
        (FOLDER / name).parent.mkdir(exist_ok=True)
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
