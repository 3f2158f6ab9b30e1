"""Synthetic jobs of about ten points as the text of their files, and the slips of a pen that can spoil them."""

import re
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from tests.support import GON, true_value, write_texts

SHAPES = ("traverse", "braced", "3D", "levelling", "GNSS")
WEIGHTS = "BEARINGS 10 0\nDISTANCES 0.2 0\nLEVELLING 0.2 0\nVECTORS 0.5 0\n"
KINDS = {"BEARINGS": "bearing", "DISTANCES": "distance", "SLOPES": "slope", "ZENITHS": "zenith", "LEVELLING": "dh"}
NUMBER = re.compile(r"-?\d+(\.\d+)?")


@dataclass(frozen=True)
class SmallJob:
    """The points are P0, P1 and so on. `files` are the point, observation and weight files."""

    xyz: np.ndarray
    control: list
    sights: list
    files: tuple

    def write(self, folder):
        return write_texts(folder, *self.files)

    def with_text(self, number, text):
        return replace(self, files=(*self.files[:number], text, *self.files[number + 1 :]))

    def booked(self, station, targets):
        """With each target of this station under the id that `targets` gives it."""
        pattern = rf"(?m)^P{station} P(\d+)"
        text = re.sub(pattern, lambda m: f"P{station} P{targets.get(int(m[1]), m[1])}", self.files[1])
        return self.with_text(1, text)

    def listed(self, one, other):
        """With two ids of the point file swapped."""
        ids = {one: other, other: one}
        return self.with_text(0, re.sub(r"(?m)^P(\d+)", lambda m: f"P{ids.get(int(m[1]), m[1])}", self.files[0]))

    def targets(self, station):
        return [target for start, target in self.sights if start == station]


def small_job(shape, seed, approximate=False, weighted=False):
    rng = np.random.default_rng(seed)
    if shape == "traverse":
        heading = np.cumsum(rng.normal(0, 0.6, 9))
        xy = np.cumsum(rng.uniform(90, 250, (9, 1)) * np.column_stack([np.sin(heading), np.cos(heading)]), axis=0)
        control = [0, 1, 7, 8]
        sights = [(a, b) for leg in pairwise(range(9)) for a, b in (leg, leg[::-1]) if a not in (0, 8)]
    else:
        xy = (np.array([divmod(k, 3) for k in range(9)]) + rng.uniform(-0.3, 0.3, (9, 2))) * 200
        control = [0, 2, 6, 8]
        sights = [(a, b) for a, b in combinations(range(9), 2) if abs(a // 3 - b // 3) < 2 and abs(a % 3 - b % 3) < 2]
        sights += [(b, a) for a, b in sights if shape in ("braced", "3D")]
    xyz = np.column_stack([xy + 5000, rng.uniform(100, 130, 9)])
    sections = {"3D": ("BEARINGS", "SLOPES", "ZENITHS"), "levelling": ("LEVELLING",), "GNSS": ("VECTORS",)}
    lines = [
        line
        for section in sections.get(shape, ("BEARINGS", "DISTANCES"))
        for line in (section, *(f"P{a} P{b} {_value(section, a, b, xyz, rng)}" for a, b in sorted(sights)))
    ]
    axes = {"traverse": "xy", "braced": "xy", "levelling": "z"}.get(shape, "xyz")
    points = [" ".join(["POINT", *axes.upper(), *(["S" + axis for axis in axes.upper()] if weighted else ["FIX"])])]
    for k, place in enumerate(xyz[:, ["xyz".index(axis) for axis in axes]]):
        cells = [f"{value:.4f}" if k in control else f"{value:.0f}" if approximate else "-" for value in place]
        marks = ["0.005"] * len(axes) if weighted else [axes]
        points.append(" ".join([f"P{k}", *cells, *(mark if k in control else "-" for mark in marks)]))
    return SmallJob(xyz, control, sights, ("\n".join(points) + "\n", "\n".join(lines) + "\n", WEIGHTS))


def _value(section, a, b, xyz, rng):
    if section == "VECTORS":
        return " ".join(f"{part:.4f}" for part in xyz[b] - xyz[a] + rng.normal(0, 0.005, 3))
    value = true_value(KINDS[section], (a, b), xyz)
    if section in ("BEARINGS", "ZENITHS"):
        return f"{(value / GON + (section == 'BEARINGS') * 37 * a + rng.normal(0, 0.001)) % 400:.4f}"
    return f"{value + rng.normal(0, 0.002):.4f}"


def mistyped(job, rng, files=(0, 1, 1, 2)):
    """The job with one number or id of one of these files spoilt, and that slip in words."""
    number = int(rng.choice(files))
    text = job.files[number]
    words = [word for word in re.finditer(r"\S+", text) if re.search(r"\d", word[0])]
    word = words[rng.integers(len(words))]
    new = _other_number(word[0], rng) if NUMBER.fullmatch(word[0]) else f"P{rng.integers(len(job.xyz) + 1)}"
    slip = f"file {number}, line {text.count(chr(10), 0, word.start()) + 1}: {word[0]} as {new}"
    return job.with_text(number, text[: word.start()] + new + text[word.end() :]), slip


def _other_number(old, rng):
    place = rng.choice([k for k, letter in enumerate(old) if letter.isdigit()][:4])
    return rng.choice([
        old[:place] + str(rng.integers(10)) + old[place + 1 :],
        old[:place] + old[place + 1 :] or "1",
        old.replace(".", ""),
        f"{float(old) * 10.0 ** rng.integers(-9, 10):.10f}",
        old[1:] if old.startswith("-") else "-" + old,
        "0",
        "1e12",
    ])  # fmt: skip
