"""What is said where the model of the earth lacks something, and that nothing is said where it does not."""

import struct

import numpy as np
import pytest

from tests.core.earth.globe import ARCSEC, Site, adjusted, codes, column

MELBOURNE = ("EPSG:28355", -37.8, 144.9)
TOUCHING = ("+proj=stere +lat_0=50 +lon_0=8 +ellps=GRS80", 50.0, 8.0)
PLANE = ("BEARINGS", "DISTANCES")
SPACE = ("BEARINGS", "SLOPES", "ZENITHS")


def finding(data, code):
    return next((found for found in data["findings"] if found["code"] == code), None)


def without_crs(site, **options):
    return site.points(**{"known": site.count, **options}).partition("\n")[2]


def lowered(site):
    """To the ellipsoid."""
    site.xyz -= np.array([site.h[k] * site.horizon(k)[2] for k in range(site.count)])
    return site


@pytest.mark.sampled
@pytest.mark.parametrize("section", PLANE)
def test_a_wide_plane_job_that_was_not_reduced(tmp_path, section):
    site = lowered(Site(*TOUCHING, size=150_000.0))
    points = without_crs(site, header="POINT X Y")
    assert "flat_model" in codes(adjusted(tmp_path, points, site.observations(section), free=True))
    site.sight = lambda a, b: np.append(site.grid[b] - site.grid[a], 0.0)
    assert "flat_model" not in codes(adjusted(tmp_path, points, site.observations(section), free=True))


@pytest.mark.slow
def test_horizontal_distances_in_the_hills(tmp_path):
    site = Site(*TOUCHING)
    assert "flat_model" in codes(adjusted(tmp_path, without_crs(site), site.observations(*PLANE), free=True))
    reduced = lowered(site).observations(*PLANE)
    assert "flat_model" not in codes(adjusted(tmp_path, without_crs(site), reduced, free=True))


def test_local_vectors_beside_levelling(tmp_path):
    site = Site(*TOUCHING)
    site.xyz = site.xyz @ Site(*TOUCHING, size=0.0).horizon(0).T
    points = without_crs(site)
    assert "flat_model" in codes(adjusted(tmp_path, points, site.observations("VECTORS", "LEVELLING"), free=True))
    assert "flat_model" not in codes(adjusted(tmp_path, points, site.observations("VECTORS"), free=True))


@pytest.mark.parametrize(
    ("crs", "size", "code"), [("EPSG:28355", 3e3, "geocentric_vectors"), ("EPSG:4283", 2e5, "geographic_coordinates")]
)
def test_gnss_vectors_fit_any_coordinates(tmp_path, crs, size, code):
    site = Site(crs, *MELBOURNE[1:], size=size)
    data = adjusted(tmp_path, without_crs(site), site.observations("VECTORS"), base=["A"])
    assert (data["accepted"], finding(data, code)["level"]) == (True, "warning")


@pytest.mark.sampled
@pytest.mark.parametrize(("spread", "level"), [(100.0, "warning"), (0.5, "note")])
def test_heights_that_are_borrowed(tmp_path, spread, level):
    site = Site(*MELBOURNE)
    site.heights[1] = site.heights[0] + spread
    found = finding(adjusted(tmp_path, site.points(off=None), site.observations(*PLANE), base=["A", "B"]), "no_height")
    assert (found["level"], found["points"]) == (level, list("CDEF"))


@pytest.mark.slow
def test_levelling_without_a_geoid(tmp_path):
    def level(site, head, *sections):
        data = adjusted(tmp_path, site.points(head), site.observations(*sections), base=["A"])
        return finding(data, "no_geoid")["level"]

    site = Site(*MELBOURNE)
    assert level(site, "HEIGHTS ellipsoidal", "LEVELLING") == "warning"
    assert level(site, "", "VECTORS", "LEVELLING") == "note"
    for sign in (1, -1):
        sloping = Site(*MELBOURNE, geoid=sign * 2 * (site.lat + 37.8))
        assert level(sloping, "", "VECTORS", "LEVELLING") == "warning"


def with_grid(folder, place):
    """A synthetic geoid that rises by 3 m in a degree to the north, over half a degree."""
    _, latitude, longitude = place
    header = struct.pack(">4d2i", latitude - 0.25, longitude - 0.25, 0.5, 0.5, 2, 2)
    (folder / "n.gtx").write_bytes(header + np.array([40, 40, 41.5, 41.5], ">f4").tobytes())
    return 40.75 + 3 * (Site(*place).lat - latitude)


@pytest.mark.slow
def test_a_geoid_that_slopes_under_a_total_station(tmp_path):
    xi = -3 / 110_990 / ARCSEC
    geoid = with_grid(tmp_path, MELBOURNE)
    site = Site(*MELBOURNE, geoid=geoid, deflections=np.tile([xi, 0.0], (6, 1)))
    points = site.points("GEOID n.gtx")
    data = adjusted(tmp_path, points, site.observations(*SPACE, "AZIMUTHS"), base=["A"])
    assert data["accepted"]
    assert np.abs(column(data, "z") - site.heights).max() > 0.05
    assert f"{xi:.1f} and 0.0 seconds" in finding(data, "no_deflections")["text"]
    observations = site.observations(*SPACE, "LEVELLING")
    assert "no_deflections" in codes(adjusted(tmp_path, points, observations, base=["A", "B"]))
    upright = Site(*MELBOURNE, geoid=geoid)
    data = adjusted(tmp_path, points, upright.observations(*SPACE, "LEVELLING"), base=["A", "B"])
    assert "no_deflections" not in codes(data)
    assert column(data, "geoid") == pytest.approx(geoid, abs=1e-6, rel=0)


def test_new_points_beyond_the_grid(tmp_path):
    with_grid(tmp_path, MELBOURNE)
    site = Site(*MELBOURNE, count=3)
    site.xyz[2] += 50_000 * site.horizon(2)[1]
    data = adjusted(tmp_path, site.points("GEOID n.gtx", off=None), site.observations("VECTORS"), base=["A"])
    assert finding(data, "nearest_geoid")["points"] == ["C"]


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("place", "geoid", "code"),
    [
        (("EPSG:28992", 52.0, 6.0), "n.gtx", "geoid_of_other_datum"),
        (MELBOURNE, "4800", "implausible_geoid"),
        (("EPSG:2229", 34.2, -118.3), "-34", "assumed_unit"),
    ],
)
def test_a_doubtful_geoid(tmp_path, place, geoid, code):
    with_grid(tmp_path, place)
    site = Site(*place, count=3)
    assert code in codes(adjusted(tmp_path, site.points(f"GEOID {geoid}"), site.observations(*SPACE), free=True))
