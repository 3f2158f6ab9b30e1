"""Datums and frames: those of positions, of vectors, and of a CRS that is given by its definition."""

import numpy as np
import pytest

import itcnet
from itcnet.core.model.projection import system
from tests.core.earth.globe import ARCSEC, Site, adjusted, codes, column, network, pyproj

BESSEL = "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel"
IN_AUSTRALIA = -4131000.0, 2897000.0, -3888000.0
IN_EUROPE = np.array([[3920000.0, 343000.0, 5002800.0], [4400000.0, 230000.0, 4596000.0]])


@pytest.mark.slow
def test_from_an_itrf_to_etrs89():
    expected = pyproj.Transformer.from_crs("EPSG:7789", "EPSG:4936").transform(*IN_EUROPE.T, [2024.0] * 2)[:3]
    found = system("EPSG:25831").taken_from(system("ITRF2014"), 2024.0, IN_EUROPE)
    np.testing.assert_allclose(found, np.column_stack(expected), rtol=0, atol=1e-4)


def test_wgs84_follows_the_itrf():
    found = system("EPSG:32631").taken_from(system("ITRF2014"), 2024.0, IN_EUROPE)
    np.testing.assert_array_equal(found, IN_EUROPE)


def test_a_frame_of_the_igs_is_its_itrf():
    expected = pyproj.Transformer.from_crs("EPSG:7789", "EPSG:7842").transform(*IN_AUSTRALIA, 2005.0)[:3]
    found = system("EPSG:7855").taken_from(system("IGb14"), 2005.0, np.array([IN_AUSTRALIA]))
    np.testing.assert_allclose(found, [expected], rtol=0, atol=1e-4)


def test_the_epoch_of_vectors(tmp_path):
    site = Site("EPSG:7855", -37.8, 144.9, size=200_000.0, count=3)

    def read(frame):
        return network(tmp_path, site.points(), f"FRAME {frame}\n{site.observations('VECTORS')}")

    by_date, by_year = read("ITRF2014 2005-07-02"), read("ITRF 2014 2005.5")
    assert by_date.observations.value == pytest.approx(by_year.observations.value, abs=1e-5, rel=0)
    assert "no_epoch" not in [finding.code for finding in by_year.findings]
    assert "no_epoch" in [finding.code for finding in read("ITRF2014").findings]
    with pytest.raises(itcnet.InputError, match="'05' is no epoch"):
        read("ITRF2014 05")


def test_gnss_vectors_in_a_classical_datum(tmp_path):
    """The Helmert parameters are those of EPSG:1314, from OSGB36 to WGS 84."""
    site = Site("EPSG:27700", 52.5, -1.5, count=4)
    points, truth, transformed = site.points("GEOID 0"), site.xyz, site.observations("VECTORS")
    site.xyz = (truth + np.cross(np.array([0.15, 0.247, 0.842]) * ARCSEC, truth)) * (1 - 20.489e-6)
    measured = site.observations("VECTORS")
    assert "no_frame" in codes(adjusted(tmp_path, points, measured, base=["A"]))
    assert "no_frame" not in codes(adjusted(tmp_path, points, transformed, base=["A", "B"]))
    data = adjusted(tmp_path, points, f"FRAME WGS84\n{measured}", base=["A"])
    assert "no_frame" not in codes(data)
    assert column(data, "geocentric") == pytest.approx(truth, abs=1e-4, rel=0)


@pytest.mark.parametrize(("code", "form"), [(31467, "WKT1_GDAL"), (25832, "WKT1_ESRI"), (7415, "WKT1_ESRI")])
def test_a_prj_file_keeps_its_datum_and_its_heights(code, form):
    known = system(f"EPSG:{code}")
    kept = system(system(pyproj.CRS(code).to_wkt(form)).text)
    assert (kept.has_datum_of(known), kept.vertical) == (True, known.vertical)


def test_the_way_to_wgs84_is_the_definitions_own_or_is_refused():
    crs = f"{BESSEL} +towgs84=598.1,73.7,418.2"
    expected = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*pyproj.Proj(BESSEL)(10.2, 48.5))
    place = np.radians([[48.5, 10.2]])
    assert system(system(crs).text).in_wgs84(place)[0] == pytest.approx(expected, abs=1e-8, rel=0)
    with pytest.raises(itcnet.InputError, match="towgs84"):
        system(BESSEL).in_wgs84(place)
