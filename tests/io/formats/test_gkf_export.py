"""A .gkf file has no earth."""

import pytest

import itcnet
from itcnet.io.formats.gkf.writer import format_gkf
from tests.support import write_texts

pytest.importorskip("pyproj")


def test_the_refusal_names_the_crs(tmp_path):
    points = "CRS EPSG:28355\nA 320000 5814000\nB 321000 5814000"
    network = itcnet.read_network(*write_texts(tmp_path, points, "DISTANCES\nA B 1000", "DISTANCES 1 0"))
    with pytest.raises(itcnet.ItcnetError, match="cannot hold the ellipsoid and its CRS"):
        format_gkf(network)
