"""CONNECT's control: a list of points, or a GNSS solution that brings its own covariance."""

from dataclasses import replace

import numpy as np

from itcnet.core.datum.matrix import Matrix
from itcnet.core.findings import distinct
from itcnet.core.linalg.covariance import Dense
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.io.foreign import format_of_file
from itcnet.io.formats.contents import Source
from itcnet.io.network_files import Reading
from itcnet.io.tables.text import PathLike, read_bytes
from itcnet.modules.connect.control import no_datum


def read_control(name: PathLike, network: Points, reading: Reading) -> Points | Matrix:
    found = format_of_file(name)
    if found is None or not found.is_control:
        return reading.any_points(name)
    earlier = network if network.earth.is_gridded else None
    source = Source(str(name), read_bytes(name), reading.units, reading.encoding, taken=network.ids, points=earlier)
    return _matrix_of(found.read(source).network, str(name))


def _matrix_of(solution: Network, name: str) -> Matrix:
    """Its observations are whole positions."""
    observations = solution.observations
    xyz = observations.value.reshape(-1, 3)
    stations = solution.points.take(observations.station[::3])
    findings = distinct(stations.findings, solution.findings)
    points = replace(
        Points.at(stations.ids, xyz),
        units=stations.units,
        earth=stations.earth,
        geoid=stations.geoid,
        source=name,
        findings=findings,
    )
    pairs = observations.correlations
    correlation = np.eye(len(observations))
    correlation[pairs["row"], pairs["column"]] = correlation[pairs["column"], pairs["row"]] = pairs["rho"]
    covariance = Dense(correlation * np.outer(observations.sigma, observations.sigma))
    used = np.ones(xyz.shape, bool)
    return Matrix(points=points, used=used, covariance=covariance, datum=no_datum(xyz, used), spatial=False)
