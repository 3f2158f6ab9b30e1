"""Small synthetic jobs whose true coordinates are known, and ways to read and adjust them."""

from pathlib import Path

import numpy as np

import itcnet
from tests.support import write_texts

ARCSEC = "UNITS arcsec\nBEARINGS 3 0\nDISTANCES 0.3 0"
PLANE = "A 1000 1000\nB 1000 1200\nC\nD"
SPACE = "Point,Easting,Northing,Height\nA,1000,1000,100\nB,1000,1200,100\nC,,,"
HEIGHTS = "A 100\nB\nC"
PER_KM = "LEVELLING 0 0.2"


def read(folder, points, observations, weights=ARCSEC, **options):
    return itcnet.read_network(*write_texts(folder, points, observations, weights), **options)


def rows_of(network):
    """Each observation in words, with its value in degrees or metres."""
    observations = network.observations
    values = np.where(observations.having("quantity", "angle"), np.degrees(observations.value), observations.value)
    return [(network.describe(row), round(value, 6)) for row, value in enumerate(values.tolist())]


def said(network, level=None):
    """The findings on the observations and weights, as one text."""
    findings = [found for found in network.findings if not found.file.endswith("P.HAM")]
    return "\n".join(found.text for found in findings if level in (None, found.level))


def adjusted(run, way, texts, base, flags=""):
    """The JSON of `net adjust`, on the files themselves or on what `indat` makes of them, and all that was said."""
    files, before = write_texts(Path(), *texts), ""
    if way == "indat":
        done = run(f"indat --points p --observations o --weights w {flags}", *files)
        assert done.status == 0, done.err
        files, flags, before = "pow", "", done.err
    done = run(f"net adjust --json {flags}", *files, "--base", *base)
    return done.json, before + done.err


def place(result, point, axes="xy"):
    return next([found[axis] for axis in axes] for found in result["points"] if found["id"] == point)
