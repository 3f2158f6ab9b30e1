"""Error-free observations return their coordinates, in any CRS."""

import struct

import numpy as np
import pytest

import itcnet
from tests.core.earth.globe import ARCSEC, GON, Site, adjusted, codes, column, frame, network, pyproj

SPACE = ("BEARINGS", "SLOPES", "ZENITHS")
GRIDS = {
    "north first": ("EPSG:2953", 46.2, -66.1, ""),
    "US feet": ("EPSG:2229", 34.2, -118.3, ""),
    "in the south": ("EPSG:28355", -37.8, 144.9, ""),
    "Bessel": ("EPSG:31467", 48.5, 10.2, ""),
    "date line": ("EPSG:3460", -16.8, 179.999, ""),
    "west and south": ("EPSG:2046", -22.5, 15.7, "AXES ws"),
    "from Paris": ("EPSG:27572", 46.5, 3.9, ""),
    "the pole": ("EPSG:3031", -89.99, 40.0, ""),
    "equal area": ("EPSG:3035", 60.0, 25.0, ""),
    "geographic": ("EPSG:4326", -16.8, -179.999, ""),
    "geocentric": ("EPSG:4978", 5.0, 37.0, ""),
}
MELBOURNE = ("EPSG:28355", -37.8, 144.9)


def assert_returned(site, data, tolerance=1e-5):
    assert column(data, "geocentric") == pytest.approx(site.xyz, abs=tolerance)
    assert data["variance_factor"] < 1e-4


@pytest.mark.sampled
@pytest.mark.parametrize("name", GRIDS)
def test_all_kinds_together(tmp_path, name):
    crs, latitude, longitude, head = GRIDS[name]
    site = Site(crs, latitude, longitude)
    if name == "US feet":
        site.heights /= 1200 / 3937
    points = site.points(head)
    site.heights = site.h
    data = adjusted(tmp_path, points, site.observations(*SPACE, "DISTANCES", "VECTORS", "LEVELLING"), base=["A", "B"])
    assert_returned(site, data, 1e-4)
    assert column(data, "latitude") == pytest.approx(site.lat, abs=1e-9)
    assert (column(data, "longitude") - site.lon + 180) % 360 == pytest.approx(
        180, abs=1e-5 if "pole" in name else 1e-9
    )
    given = site.xyz[:, :2] if name == "geocentric" else site.grid * (1200 / 3937 if name == "US feet" else 1)
    assert np.column_stack([column(data, "x"), column(data, "y")]) == pytest.approx(given, abs=1e-4)
    assert all(closure["accepted"] for closure in data["closures"])


@pytest.mark.sampled
@pytest.mark.parametrize("sections", [SPACE, ("VECTORS",), ("BEARINGS", "DISTANCES", "LEVELLING")])
@pytest.mark.parametrize("crs", ["EPSG:28355", "EPSG:4283"])
def test_without_start_values(tmp_path, crs, sections):
    site = Site(crs, *MELBOURNE[1:], size=20_000.0)
    assert_returned(site, adjusted(tmp_path, site.points(off=None), site.observations(*sections), base=["A", "B"]))


@pytest.mark.slow
def test_a_plane_job_takes_the_project_height_or_rough_heights(tmp_path):
    site = Site(*MELBOURNE)
    rough = adjusted(tmp_path, site.points(), site.observations("BEARINGS", "DISTANCES", "AZIMUTHS"), base=["A"])
    assert column(rough, "x") == pytest.approx(site.grid[:, 0], abs=5e-4)  # heights that are 0.7 m off
    site.xyz += np.array([(950 - site.h[k]) * site.horizon(k)[2] for k in range(site.count)])
    level = site.observations("BEARINGS", "DISTANCES")
    assert_returned(site, adjusted(tmp_path, site.points("HEIGHT 950", header="POINT X Y"), level, base=["A", "B"]))
    assert "no_height" in codes(adjusted(tmp_path, site.points(header="POINT X Y"), level, base=["A", "B"]))


def test_reduced_distances_and_azimuths(tmp_path):
    site = Site(*MELBOURNE, size=30_000.0)
    lines = {"GRID": [], "ELLIPSOID": []}
    for a, b in [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (0, 3)]:
        east, north = site.grid[b] - site.grid[a]
        azimuth, _, arc = site.geod.inv(site.lon[a], site.lat[a], site.lon[b], site.lat[b])
        ends = f"{site.ids[a]} {site.ids[b]}"
        lines["GRID"] += [
            "DISTANCES",
            f"{ends} {np.hypot(east, north)}",
            "AZIMUTHS",
            f"{ends} {np.arctan2(east, north) / GON % 400}",
        ]
        lines["ELLIPSOID"] += ["DISTANCES", f"{ends} {arc}", "AZIMUTHS", f"{ends} {azimuth / 0.9 % 400} sigma=30"]
    text = "\n".join(line for way, own in lines.items() for line in (f"REDUCED {way}", *own))
    itcnet.write_network(network(tmp_path, site.points(), text), *(tmp_path / name for name in "pow"))
    data = itcnet.to_json(itcnet.adjust(itcnet.read_network(*(tmp_path / name for name in "pow")), base=["A"]))
    assert column(data, "y") == pytest.approx(site.grid[:, 1], abs=3e-4)  # a geodesic is not quite a normal section
    assert data["variance_factor"] < 1e-3


@pytest.mark.sampled
@pytest.mark.parametrize("heights", ["orthometric", "ellipsoidal"])
@pytest.mark.parametrize("how", ["columns", "table"])
def test_geoid_heights_and_deflections_of_each_point(tmp_path, heights, how):
    rng = np.random.default_rng(1)
    site = Site(*MELBOURNE, geoid=rng.uniform(40, 40.3, 6), deflections=rng.uniform(-9, 9, (6, 2)))
    observations = site.observations(*SPACE, "VECTORS", "LEVELLING", "AZIMUTHS")
    values = [f"{n} {xi} {eta}" for n, (xi, eta) in zip(site.geoid, site.deflections)]
    if heights == "ellipsoidal":
        site.heights = site.h
    lines = site.points(f"HEIGHTS {heights}").splitlines()
    if how == "columns":
        lines[2:] = [f"{line} {more}" for line, more in zip(lines[2:], ["GEOID XI ETA", *values])]
    else:
        (tmp_path / "n.txt").write_text("\n".join(map(" ".join, zip(site.ids, values))))
        lines.insert(1, "GEOID n.txt")
    itcnet.write_network(network(tmp_path, "\n".join(lines), observations), *(tmp_path / name for name in "pow"))
    data = itcnet.to_json(itcnet.adjust(itcnet.read_network(*(tmp_path / name for name in "pow")), base=["A"]))
    assert_returned(site, data)
    assert (column(data, "z"), column(data, "ellipsoidal_height")) == (
        pytest.approx(site.heights),
        pytest.approx(site.h),
    )


@pytest.mark.slow
def test_a_geoid_grid_and_a_constant(tmp_path):
    """The grid is a plane, so that its interpolation is exact."""
    latitude, longitude = np.meshgrid([-38.0, -37.5], [144.5, 145.0], indexing="ij")
    values = (5 + 2 * (latitude + 38) - 3 * (longitude - 144.5)).astype(">f4")
    (tmp_path / "my geoid.gtx").write_bytes(struct.pack(">4d2i", -38, 144.5, 0.5, 0.5, 2, 2) + values.tobytes())
    site = Site(*MELBOURNE)
    site = Site(*MELBOURNE, geoid=5 + 2 * (site.lat + 38) - 3 * (site.lon - 144.5))
    observations = site.observations("VECTORS", "LEVELLING")
    assert_returned(
        site, adjusted(tmp_path, site.points('GEOID "my geoid.gtx"', off=None), observations, base=["A"]), 1e-4
    )
    assert "no_geoid" in codes(adjusted(tmp_path, site.points(), observations, base=["A"]))
    site = Site(*MELBOURNE, geoid=47.5)
    assert_returned(site, adjusted(tmp_path, site.points("GEOID 47.5"), site.observations(*SPACE), base=["A", "B"]))
    far = Site("EPSG:28355", -36.0, 146.0).points('GEOID "my geoid.gtx"')
    with pytest.raises(itcnet.InputError, match="does not cover A"):
        network(tmp_path, far, observations)


def test_levelling_alone_needs_no_positions(tmp_path):
    site = Site(*MELBOURNE)
    points = f"CRS EPSG:28355\nPOINT Z\nA {site.heights[0]}\n" + "".join(f"{name} -\n" for name in site.ids[1:])
    data = adjusted(tmp_path, points, site.observations("LEVELLING"), base=["A"])
    assert column(data, "z") == pytest.approx(site.heights, abs=1e-8)


def test_position_height_east_and_north_are_fixed_apart(tmp_path):
    site = Site(*MELBOURNE)
    rows = [[*site.grid[k], site.heights[k]] for k in range(6)]
    rows[0][2] += 3
    rows[1][1] += 2
    rows[2][0] -= 2
    marks = ["xy", "east", "z", "-", "-", "-"]
    lines = [" ".join(map(str, [name, *row, mark])) for name, row, mark in zip(site.ids, rows, marks)]
    data = adjusted(tmp_path, "\n".join(["CRS EPSG:28355", "POINT X Y Z FIX", *lines]), site.observations(*SPACE))
    assert_returned(site, data)
    assert data["degrees_of_freedom"] == 75 - 18 - 6 + 4


@pytest.mark.sampled
@pytest.mark.parametrize("sections", [SPACE, ("VECTORS",)])
def test_converging_plumb_lines_are_no_datum(tmp_path, sections):
    """They would turn the 2 cm by which B is off into tens of metres of height."""
    site = Site(*MELBOURNE)
    site.grid[1, 0] += 0.02
    observations = site.observations(*sections)
    for base, lacking in (
        (["A:xy", "B:xy"], r"1 \(shift in height"),
        (["A:z", "B:z", "D:z"], "shift east.* shift north"),
    ):
        with pytest.raises(itcnet.DatumError, match=lacking):
            adjusted(tmp_path, site.points(), observations, base=base)
    lines = site.points(known=6).splitlines()
    marks = ["", "FIX DATUM", "xy -", "xy -", *["- z"] * 4]
    data = adjusted(tmp_path, "\n".join(map(" ".join, zip(lines, marks))), observations)
    assert column(data, "z") == pytest.approx(site.heights, abs=0.02, rel=0)


def test_vectors_round_the_globe_need_no_start_values(tmp_path):
    site = Site("EPSG:4978", 50.0, 9.0, size=12e6, count=9)
    data = adjusted(tmp_path, site.points(known=1, off=None), site.observations("VECTORS"), base=["A"])
    assert_returned(site, data, 1e-4)


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("sections", "defect"), [(SPACE, 4), (("VECTORS",), 3), (("BEARINGS", "DISTANCES"), 3), (("SLOPES",), 6)]
)
def test_a_free_network(tmp_path, sections, defect):
    site = Site(*MELBOURNE, count=7)
    observations = site.observations(*sections).replace("hi=1.6 ht=2.1", "" if defect == 6 else "hi=1.6 ht=2.1")
    data = adjusted(tmp_path, site.points(off=0.01), observations, free=True)
    assert len(data["defect"]) == defect
    assert defect == 6 or data["variance_factor"] < 1e-4


def test_computed_start_values_do_not_drag_a_free_datum(tmp_path):
    """The grid's scale on the ground is 600 ppm here, or a metre in these sides."""
    site = Site("EPSG:28355", -37.8, 147.0)
    data = adjusted(tmp_path, site.points(off=None), site.observations(*SPACE), free=True)
    assert column(data, "geocentric") == pytest.approx(site.xyz, abs=0.05, rel=0)


def test_the_covariance_of_free_vectors_is_that_of_geocentric_ones(tmp_path):
    """n points with a vector between each two have the variance σ²(n − 1)/n² in every direction, however far apart."""
    site = Site(*MELBOURNE, size=400_000.0)
    data = adjusted(tmp_path, site.points(off=0.01), site.observations("VECTORS"), free=True)
    for key in ("s_east", "s_north", "s_up", "major", "minor"):
        assert column(data, key) == pytest.approx(0.003 * 5**0.5 / 6, rel=2e-3)


@pytest.mark.parametrize("crs", ["EPSG:28355", "EPSG:4348"])
def test_weighted_control_and_observed_positions(tmp_path, crs):
    site = Site(crs, *MELBOURNE[1:])
    given = site.xyz[0] if crs == "EPSG:4348" else [*site.grid[0], site.heights[0]]
    observations = site.observations("VECTORS") + "COORDINATES\nA {} {} {} sigma=2".format(*given)
    itcnet.write_network(network(tmp_path, site.points(known=0), observations), *(tmp_path / name for name in "pow"))
    data = itcnet.to_json(itcnet.adjust(itcnet.read_network(*(tmp_path / name for name in "pow"))))
    assert_returned(site, data)
    assert data["points"][0]["s_up"] == pytest.approx(0.02)


def test_the_turn_and_the_scale_of_the_vectors(tmp_path):
    site = Site(*MELBOURNE, size=20_000.0)
    truth = site.xyz
    turn = np.array([2.0, -3.0, 5.0]) * ARCSEC
    lines = truth - truth[0]
    site.xyz = truth[0] + (lines + np.cross(turn @ frame(*np.radians(MELBOURNE[1:])), lines)) * (1 + 4e-6)
    observations = site.observations("VECTORS")
    site.xyz = truth
    data = adjusted(tmp_path, site.points(known=3), observations, "VECTORFRAME ROTATIONS SCALE", base=["A", "B", "C"])
    assert_returned(site, data, 1e-4)
    assert data["vector_frame"]["scale"] == pytest.approx(1 + 4e-6, abs=1e-9)
    assert np.linalg.norm(data["vector_frame"]["rotations"]) * GON == pytest.approx(np.linalg.norm(turn), rel=1e-3)
    assert data["vector_frame"]["rotations"][2] * GON == pytest.approx(turn[2], rel=0.01)


def test_vectors_of_another_frame(tmp_path):
    site = Site("EPSG:7855", *MELBOURNE[1:], size=200_000.0)
    truth = site.xyz
    route = pyproj.Transformer.from_crs("EPSG:7842", "EPSG:7789")
    site.xyz = np.column_stack(route.transform(*truth.T, np.full(6, 2005.0))[:3])
    observations = site.observations("VECTORS")
    site.xyz = truth
    assert_returned(site, adjusted(tmp_path, site.points(), "FRAME ITRF2014 2005.0\n" + observations, base=["A"]), 1e-4)
    assert (
        np.abs(column(adjusted(tmp_path, site.points(), observations, base=["A"]), "geocentric") - truth).max() > 0.01
    )


def test_what_the_results_add(tmp_path):
    site = Site(*MELBOURNE)
    site.xyz[5] += 0.012 * site.horizon(5)[2]
    wrong = "VECTORS\n" + site.line("VECTORS", 0, 5) + " sigma=100\n"
    site = Site(*MELBOURNE)
    data = adjusted(tmp_path, site.points(), wrong + site.observations("VECTORS"), base=["A"], between=[("A", "D")])
    factors = pyproj.Proj(site.crs).get_factors(site.lon, site.lat)
    assert column(data, "scale_factor") == pytest.approx(factors.meridional_scale, abs=1e-8)
    assert column(data, "convergence") * 0.9 == pytest.approx(factors.meridian_convergence, abs=1e-6)
    first = data["observations"][0]
    assert [first[f"correction_{name}"] for name in ("east", "north", "up")] == pytest.approx([0, 0, -0.012], abs=1e-5)
    east, north, _ = site.sight(0, 3)
    [line] = data["between"]
    assert (line["distance"], line["azimuth"]) == pytest.approx(
        (np.hypot(east, north), np.arctan2(east, north) / GON % 400)
    )
    assert line["height_difference"] == pytest.approx(site.heights[3] - site.heights[0])


@pytest.mark.slow
def test_a_wrong_control_point_is_named_in_east_north_and_up(tmp_path):
    site = Site(*MELBOURNE)
    observations = site.observations(*SPACE)
    site.heights[2] += 0.2
    cause = adjusted(tmp_path, site.points(known=6), observations, base=list("ABCD"))["causes"][0]
    assert (cause["cause"], cause["points"]) == ("control_point", ["C"])
