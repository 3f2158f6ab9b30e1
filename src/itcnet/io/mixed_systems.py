"""Sources whose coordinates or heights are not in one system."""

from dataclasses import replace

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.points import Points
from itcnet.io.formats.contents import Contents

OTHER_SYSTEM = 5.0  # metres between two places of one point


def without_local_coordinates(contents: Contents, earlier: Points) -> Contents:
    """A total station is often set up on assumed coordinates. Among real ones, they would lead NET astray."""
    network = contents.network
    points = network.points
    if not contents.set_ups or len(network.observations):
        return contents
    common = [name for name in points.ids if name in earlier.index and name not in contents.details]
    shifts = points.xyz[[points.index[name] for name in common]] - earlier.xyz[[earlier.index[name] for name in common]]
    apart = np.hypot(shifts[:, 0], shifts[:, 1])
    far = [name for name, size in zip(common, apart) if size > OTHER_SYSTEM]
    if 2 * len(far) <= np.isfinite(apart).sum():
        return contents
    xyz = points.xyz.copy()
    xyz[:, :2] = np.nan
    if (np.abs(shifts[:, 2]) > OTHER_SYSTEM).any():
        xyz[:, 2] = np.nan
    statement = (
        f"its coordinates are in a system of their own, as the earlier sources have {listed(far)} elsewhere. "
        "They are dropped, and NET computes its points from the sights."
    )
    found = note("stale_coordinates", statement, "If the names mean other points, rename them.", file=network.source)
    return replace(contents, network=replace(network, points=replace(points, xyz=xyz)).noting(found))


def height_doubts(one: Points, other: Points) -> list[Finding]:
    """Heights without a CRS count from sea level. Joined to a GNSS file's points, they would pass for ellipsoidal."""
    findings = []
    for plain, on_earth in ((one, other), (other, one)):
        is_ellipsoidal = isinstance(on_earth.earth, Gridded) and on_earth.earth.has_ellipsoidal_heights
        names = plain.names(np.abs(plain.xyz[:, 2]) > 0)
        if names and is_ellipsoidal and not plain.earth.is_gridded:
            statement = f"the heights of {listed(names)} are taken as ellipsoidal, like those of {on_earth.source}."
            remedy = "If they count from sea level, give --crs and --geoid."
            findings.append(warning("assumed_meaning", statement, remedy, file=plain.source, points=names))
    return findings
