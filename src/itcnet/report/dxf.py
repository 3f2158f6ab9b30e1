"""A scene as a DXF drawing, by ezdxf: points, ids, sights and magnified ellipses, each on its own layer."""

import io
import re
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.errors import missing_extra, printable
from itcnet.core.model.units import MILLIMETRES, SIZES
from itcnet.core.quality.precision import Ellipses
from itcnet.report.scene import ELLIPSE_SHARE, Scene, round_number

LAYERS = {"POINTS": 7, "IDS": 7, "SIGHTS": 8, "ELLIPSES": 5, "CRITERION": 30}  # each with its CAD colour number
DXF_UNITS = {"m": 6, "ft": 2, "usft": 21, MILLIMETRES: 4}  # the codes of $INSUNITS
LETTERS_IN_A_SPACING = 12  # the height of text, against the distance between neighbours
MARGIN = 24  # heights of text around the points in the first view
SMALLEST_ELLIPSE = 1e-9  # m
FLATTEST_ELLIPSE = 1e-6  # minor over major axis: DXF takes no less


def dxf_bytes(scene: Scene) -> bytes:
    """X is east and Y north, as CAD programs expect, in the user's unit of length."""
    try:
        import ezdxf
    except ImportError:
        raise missing_extra("--dxf", "ezdxf", "dxf") from None
    unit = SIZES[scene.points.units.length]
    drawing = ezdxf.new("R2018" if scene.points.units.length == "usft" else "R2013")  # no older one has US feet
    drawing.header["$INSUNITS"] = DXF_UNITS[scene.points.units.length]
    for layer, colour in LAYERS.items():
        drawing.layers.add(layer, color=colour)
    space = drawing.modelspace()
    text_height = scene.spacing / unit / LETTERS_IN_A_SPACING
    xyz = np.column_stack([scene.xy, np.nan_to_num(scene.points.xyz[:, 2])]) / unit
    shown = all_of(np.isfinite(xyz))
    for name, place in zip(scene.points.names(shown), xyz[shown].tolist()):
        space.add_point(place, dxfattribs={"layer": "POINTS"})
        space.add_text(_literal(name), height=text_height, dxfattribs={"layer": "IDS", "insert": place})
    shown_sights = scene.sights[all_of(shown[scene.sights])]
    for start, end in xyz[shown_sights].tolist():
        space.add_line(start, end, dxfattribs={"layer": "SIGHTS"})
    by_layer = {layer: found for layer, found in (("ELLIPSES", scene.ellipses), ("CRITERION", scene.criteria)) if found}
    if by_layer:
        majors = np.concatenate([found.major for found in by_layer.values()])
        factor = round_number(scene.magnification(majors, ELLIPSE_SHARE))
        corner = (xyz[shown].min(axis=0) - [0, 8 * text_height, 0]).tolist()
        space.add_text(f"Ellipses x {factor:g}", height=text_height, dxfattribs={"layer": "IDS", "insert": corner})
        for layer, found in by_layer.items():
            _add_ellipses(space, layer, found, centres=xyz[scene.centres], factor=factor, unit=unit)
    low, high = xyz[shown].min(axis=0), xyz[shown].max(axis=0)
    view = max(float((high - low)[:2].max()), scene.spacing / unit) + MARGIN * text_height
    drawing.set_modelspace_vport(view, center=((low + high) / 2)[:2].tolist())
    space.reset_extents(low.tolist(), high.tolist())
    text = io.StringIO()
    text.write("999\nitcnet result\n")  # a comment, which a CAD program drops once the drawing is the user's own
    drawing.write(text)
    return text.getvalue().encode()


def _literal(name: str) -> str:
    """CAD programs read %%c, ^J and \\U+ in a text as codes."""
    text = printable(name).replace("^", "^ ")
    text = re.sub("%{2,}", lambda signs: "%%%" * len(signs[0]), text)
    return re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)


def _add_ellipses(space: Any, layer: str, found: Ellipses, *, centres: Floats, factor: float, unit: float) -> None:
    for row in np.flatnonzero(found.major > SMALLEST_ELLIPSE).tolist():
        direction = np.array([np.sin(found.azimuth[row]), np.cos(found.azimuth[row]), 0])
        major_axis = found.major[row] * factor / unit * direction
        ratio = float(np.clip(found.minor[row] / found.major[row], FLATTEST_ELLIPSE, 1))
        space.add_ellipse(centres[row].tolist(), major_axis.tolist(), ratio, dxfattribs={"layer": layer})
