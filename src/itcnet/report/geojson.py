"""A report's points and sights as GeoJSON, which is always in WGS 84."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.errors import UsageError
from itcnet.core.model.gridded import Gridded
from itcnet.report.exchange import plain_data
from itcnet.report.page import Report

DECIMALS = 9  # of a degree


def _feature(form: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": form, "coordinates": coordinates}, "properties": properties}


def _line(start: list[float], end: list[float]) -> list[list[float]]:
    """The short way round, also across the date line."""
    return [start, [end[0] - 360 * round((end[0] - start[0]) / 360), end[1]]]


def geojson_lines(report: Report, mark: str) -> Iterator[str]:
    """Each point has the keys that it has in JSON."""
    scene = report.scene()
    earth = scene.points.earth
    if not isinstance(earth, Gridded):
        raise UsageError("GeoJSON needs to know where the points are. Give the point file a CRS, or use --crs.")
    places = earth.system.in_wgs84(earth.projection.geographic(scene.points.xyz[:, :2])).round(DECIMALS)
    is_placed = np.isfinite(places[:, 0])
    ids = scene.points.ids
    records = plain_data(report.data().get("points", []))
    properties = {record["id"]: record for record in records} if isinstance(records, list) else {}
    features = [
        _feature("Point", places[point].tolist(), {"id": ids[point], **properties.get(ids[point], {})})
        for point in np.flatnonzero(is_placed).tolist()
    ]
    features += [
        _feature("LineString", _line(places[a].tolist(), places[b].tolist()), {"from": ids[a], "to": ids[b]})
        for a, b in scene.sights[is_placed[scene.sights].all(axis=1)].tolist()
    ]
    yield f'{{"type": "FeatureCollection", "name": "{mark}", "features": ['
    yield ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    yield "]}"
