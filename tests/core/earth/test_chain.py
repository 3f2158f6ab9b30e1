"""The other modules on a curved earth, the files, and the warnings of a flat one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import eigh, null_space

import itcnet
from itcnet.core.datum.criterion import comparable, criterion_matrix, criterion_of
from itcnet.core.model.places import on_one_earth
from itcnet.modules.eig.compute import first_eigenvalue
from tests.core.earth.globe import WEIGHTS, Site, codes, column, network, pyproj
from tests.support import ROOT, write_texts

MELBOURNE = ("EPSG:28355", -37.8, 144.9)
SPACE = ("BEARINGS", "SLOPES", "ZENITHS")


@pytest.fixture
def case(run):
    def entering(name):
        shutil.copytree(ROOT / "tests" / "fixtures" / "earth" / name, ".", dirs_exist_ok=True)
        return run

    return entering


def spectrum(run, points, observations, weights, datum, criterion="--c0 0 --c1 0.05 --heights 0 1"):
    assert run(f"net adjust {points} {observations} {weights} {datum} --g-matrix G").status == 0
    assert run(f"recon {points} G {criterion} --h-matrix H").status == 0
    return run(f"eig {points} G H --json").json["eigenvalues"]


@pytest.mark.slow
def test_geocentric_coordinates_are_judged_as_local_ones(case):
    run = case("geocentric")
    point = run("net adjust P.HAM O.HAM W.HAM --base P0 --json").json["points"][1]
    local = run("net adjust PL.HAM OL.HAM WL.HAM --base P0 --json").json["points"][1]
    assert [point[key] for key in ("major", "minor", "s_up")] == pytest.approx(
        [local[key] for key in ("major", "minor", "sz")], rel=0.003
    )
    flat = spectrum(run, "PL.HAM", "OL.HAM", "WL.HAM", "--base P0")[0]
    assert (flat, spectrum(run, "P.HAM", "O.HAM", "W.HAM", "--base P0")[0]) == pytest.approx((0.609, 0.608), abs=6e-4)
    assert "FORMAT 2" in Path("G").read_text()
    run("net adjust P.HAM O.HAM W.HAM --free --g-matrix G")
    connected = run("connect P.HAM G C.HAM --c0 0 --c1 0.05 --heights 0 5 --json").json
    assert (connected["accepted"], connected["variance_factor"]) == (True, pytest.approx(0.195, abs=0.002))
    assert "geocentric_coordinates" in codes(run("net adjust P.HAM O.HAM WL.HAM --base P0 --json").json)


def test_centring_is_across_the_plumb_line(case):
    sigma = [
        row["sigma"]
        for row in case("centring")("net design P.HAM O.HAM W.HAM --base P0 P1 --json").json["observations"]
    ]
    assert sigma[0] == pytest.approx(np.hypot(3, 2**0.5 * 1e-5 * 2e6 / np.pi) * 1e-4, rel=1e-3)


def test_a_free_network_with_plumb_lines(case):
    data = case("free")("net adjust P.HAM O.HAM W.HAM --free --json").json
    assert (len(data["defect"]), data["accepted"]) == (4, True)


@pytest.mark.slow
def test_the_flat_model_says_when_it_is_not_good_enough(case):
    run = case("long-zeniths")
    assert "flat_model" in codes(run("net adjust P.HAM O.HAM W.HAM --base P0 P1 P2 --json").json)
    data = run("net adjust P.HAM O.HAM WC.HAM --base P0 P1 P2 --json").json
    assert ("flat_model" in codes(data), data["points"][3]["z"]) == (False, pytest.approx(150.006, abs=0.002))
    run = case("mountains")
    assert "flat_model" in codes(run("net adjust P.HAM O.HAM W.HAM --base P0 P1 --json").json)
    assert run("net adjust PG.HAM O.HAM WG.HAM --base P0 P1 --json").json["variance_factor"] < 1e-4


def test_degrees_need_their_crs(case):
    run = case("degrees-as-metres")
    assert "CRS EPSG:4326" in run("net adjust P2.HAM O.HAM W.HAM --free").err
    data = run("net adjust P2.HAM O.HAM W.HAM --free --crs EPSG:4258 --points-out A --json").json
    assert data["points"][0]["latitude"] == pytest.approx(52.22635, abs=1e-4)
    assert itcnet.read_points("A").earth.system.name == "ETRS89"


@pytest.mark.parametrize("size", [5e3, 1e6])
def test_the_criterion_is_its_construction(tmp_path, size):
    """Built here entry by entry in geocentric axes, and compared on the functions that no similarity changes."""
    site = Site("EPSG:4978", 50.0, 8.0, size=size, count=7)
    x = site.xyz / 6_371_000
    h = np.zeros((21, 21))
    for i, j in np.ndindex(7, 7):
        km = np.linalg.norm(site.xyz[i] - site.xyz[j]) / 1000
        turned = x[i] @ x[j] * np.eye(3) - np.outer(x[j], x[i])
        h[3 * i : 3 * i + 3, 3 * j : 3 * j + 3] = (
            -1e-4 * (i != j) * ((1 + 2 * km) * turned + (3 + km) * np.outer(x[i], x[j]))
        )
    lines = (site.xyz - site.xyz[0]) / size
    motions = np.hstack(
        [np.tile(np.eye(3), (7, 1)), np.vstack([np.cross(line, np.eye(3)) for line in lines]), lines.reshape(-1, 1)]
    )
    shape = null_space(motions.T)
    expected = eigh(0.003**2 / 7 * shape.T @ shape, shape.T @ h @ shape, eigvals_only=True)[::-1]
    g = itcnet.design(network(tmp_path, site.points(known=7), site.observations("VECTORS")), base=["A"]).matrix
    for datum in ({"free": True}, {"base": ["B", "D", "F"]}):
        turned = itcnet.stransf(g, similarity=True, **datum).matrix
        assert itcnet.eig(turned, itcnet.recon(turned, 1, 2, heights=(3, 1)).h).eigenvalues == pytest.approx(
            expected, rel=1e-5
        )


@pytest.mark.slow
@pytest.mark.parametrize("crs", ["EPSG:28355", "EPSG:4283", "EPSG:4348"])
def test_the_chain_through_files(run, crs):
    site = Site(crs, *MELBOURNE[1:], count=7)
    write_texts(".", site.points(off=0.05), site.observations(*SPACE, "VECTORS"), WEIGHTS)
    largest = spectrum(run, "P.HAM", "O.HAM", "W.HAM", "--base A --points-out ADJ --report R.html --geojson n.geojson")[
        0
    ]
    assert spectrum(run, "ADJ", "O.HAM", "W.HAM", "--free")[0] == pytest.approx(largest, rel=2e-3)
    assert run("stransf ADJ G --base C --output G2 --plot s.svg").status == 0
    assert (
        f"λmax = {largest:.2f}"
        in run("plan ADJ O.HAM W.HAM --base A --c0 0 --c1 0.05 --heights 0 1", answers="suggest|E").out
    )
    features = json.loads(Path("n.geojson").read_text())["features"]
    assert features[3]["geometry"]["coordinates"] == pytest.approx([site.lon[3], site.lat[3]], abs=2e-5)
    assert (features[3]["properties"]["id"], len(features)) == ("D", 7 + 21)
    report = run("net adjust P.HAM O.HAM W.HAM --base A").out
    assert all(words in report for words in (f"{site.lat[3]:.9f}", "S-EAST", "VECTORS IN EAST, NORTH AND UP", crs))


def test_a_network_that_is_metres_off_is_connected_without_strain(run):
    """An autonomous position moves all vectors' ends alike in space, and not in the grid."""
    site = Site(*MELBOURNE, size=80_000.0)
    Path("C").write_text(site.points(known=6))
    write_texts(".", site.points(known=0, off=4.0), site.observations("VECTORS"), WEIGHTS)
    run("net adjust P.HAM O.HAM W.HAM --base A --g-matrix G")
    data = run("connect P.HAM G C --c0 1 --c1 0 --json").json
    assert data["variance_factor"] < 1e-4
    assert column(data, "geocentric") == pytest.approx(site.xyz, abs=1e-4)
    Path("C2").write_text(Site("EPSG:4283", *MELBOURNE[1:], size=80_000.0).points(known=6))
    assert run("connect P.HAM G C2 --c0 1 --c1 0 --json").json["variance_factor"] < 1e-4


def test_ellipsoidal_points_take_the_geoid_of_those_that_they_join(tmp_path):
    site = Site(*MELBOURNE, geoid=np.linspace(40, 41, 6))
    lines = site.points(known=6).splitlines()
    with_geoid = "\n".join(f"{line} {more}" for line, more in zip(lines, ["", "GEOID", *site.geoid]))
    files = write_texts(tmp_path, with_geoid, Site("EPSG:4348", *MELBOURNE[1:], geoid=site.geoid).points(known=6))
    _, joining = on_one_earth(*map(itcnet.read_points, files))
    assert joining.xyz[:, 2] == pytest.approx(site.heights, abs=1e-5, rel=0)


def test_geocentric_control_takes_the_geoid_of_the_network(tmp_path):
    site = Site(*MELBOURNE, geoid=np.linspace(40, 41, 6))
    lines = site.points(known=6).splitlines()
    with_geoid = "\n".join(f"{line} {more}" for line, more in zip(lines, ["", "GEOID", *site.geoid]))
    g = itcnet.adjust(network(tmp_path, with_geoid, site.observations("VECTORS")), free=True).matrix
    control = itcnet.read_points(
        *write_texts(tmp_path, Site("EPSG:4348", *MELBOURNE[1:], geoid=site.geoid).points(known=6))
    )
    data = itcnet.to_json(itcnet.connect(g, control, c0=1, c1=0))
    assert column(data, "z") == pytest.approx(site.heights, abs=1e-4, rel=0)


def test_a_grid_in_feet_is_reported_in_feet_beside_lengths_in_metres(tmp_path):
    site = Site("EPSG:2229", 34.2, -118.3, count=3)
    assert network(tmp_path, site.points(), site.observations("VECTORS")).points.units.length == "usft"


def test_degrees_without_a_header_have_their_order_named(tmp_path):
    points = itcnet.read_points(*write_texts(tmp_path, "CRS EPSG:4326\nGEOID 3\nA 52.1 6.2\nB 52.2 6.3"), geoid="47")
    assert {finding.code for finding in points.findings} == {"assumed_axes", "flag_not_used"}


def test_improve_and_plan_in_a_grid(run):
    site = Site(*MELBOURNE)
    ring = "\n".join(f"{a} {b}\n{b} {a}" for a, b in zip("ABCDEF", "BCDEFA"))
    write_texts(".", site.points(known=6), f"BEARINGS\n{ring}\nDISTANCES\n{ring}", WEIGHTS)
    Path("F").write_text(site.points(known=6).partition("\n")[2])
    improving = "O.HAM W.HAM --base A B --c0 0 --c1 0.1 --max-sight 9000 --output I --json"
    curved, flat = run(f"improve P.HAM {improving}").json, run(f"improve F {improving}").json
    assert [row["target"] for row in curved["added"]] == [row["target"] for row in flat["added"]]
    assert curved["lambda_max"] == pytest.approx(flat["lambda_max"], rel=0.005)
    done = run(
        "plan --crs EPSG:4283",
        answers="point A 144.9 -37.8|point B 144.91 -37.8|point C 144.9 -37.79|sight A B C A|save p o w|E",
    )
    assert "ellipse = " in done.out
    assert np.linalg.norm(np.diff(itcnet.read_points("p").xyz[:2, :2], axis=0)) == pytest.approx(880.7, abs=0.1)


def test_lanczos_takes_the_curved_criterion(tmp_path):
    site = Site(*MELBOURNE, count=45, deflections=np.zeros((45, 2)))
    site.ids = [f"P{k}" for k in range(45)]
    lines = "\n".join(f"P{k} P{(k + step) % 45}" for k in range(45) for step in (1, 2))
    g, _ = comparable(itcnet.design(network(tmp_path, site.points(known=45), f"VECTORS\n{lines}"), base=["P0"]).matrix)
    h = criterion_matrix(g, criterion_of(0, 2, (1, 5)))
    assert first_eigenvalue(g, h).lambda_max == pytest.approx(itcnet.eig(g, h).lambda_max, rel=1e-6)


def test_a_block_in_a_grid(tmp_path):
    """Two photos straight down from 6 km, with the collinearity equations written out in geocentric axes."""
    site = Site(*MELBOURNE, size=2500.0, count=12)
    lines = ["CAMERA wide 150 0 0", "SIGMA 3"]
    for name, k in (("left", 0), ("right", 6)):
        lines.append(f"PHOTO {name} wide")
        for point, place in zip(site.ids, site.xyz):
            east, north, up = site.horizon(k) @ (place - site.xyz[k]) - [0, 0, 6000]
            lines.append(f"{point} {-150 * east / up} {-150 * north / up}")
    given = site.points(known=12).splitlines()
    images, control = write_texts(tmp_path, "\n".join(lines), "\n".join(given[:2] + given[2::3]))
    data = itcnet.to_json(itcnet.block(itcnet.read_block(images, control=control)))
    found = {point["id"]: point["geocentric"] for point in data["points"]}
    assert np.array([found[name] for name in site.ids]) == pytest.approx(site.xyz, abs=1e-4)


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("CRS EPSG:999999", "line 1: PROJ does not know"),
        ("CRS EPSG:5711", "gives no position"),
        ("CRS EPSG:28355\nAXES ne", "They fit it with AXES en"),
        ("CRS EPSG:4978", "not X, Y and Z"),
        ("CRS EPSG:4326", "cannot lie in WGS 84"),
        ("CRS EPSG:28355\nGEOID nowhere.gtx", "nowhere.gtx is not there"),
        ("CRS EPSG:28355\nGEOID nowhere.txt", "nowhere.txt"),
        ("CRS EPSG:28355+5711", "needs the geoid grid au_ga_AUSGeoid"),
        ("CRS EPSG:28355\nHEIGHTS normal", "ellipsoidal or orthometric"),
    ],
)
def test_refusals(tmp_path, head, words):
    with pytest.raises(itcnet.InputError, match=words):
        itcnet.read_points(*write_texts(tmp_path, f"{head}\nA 320236 5813988 31\nB 320269 5814146 35"))


def test_files_of_release_1_0_that_use_the_same_words(tmp_path):
    assert itcnet.read_points(*write_texts(tmp_path, "HEIGHT 12.5\nGEOID 3.0\nCRS 4.25")).ids == (
        "HEIGHT",
        "GEOID",
        "CRS",
    )
    points = itcnet.read_points(*write_texts(tmp_path, "CRS of the quarry, local\nA 1 2\nB 3 4"))
    assert (points.ids, points.findings[0].code) == (("A", "B"), "unknown_crs")


def test_latitude_and_longitude_as_people_write_them(tmp_path):
    text = (
        "Name,Latitude,Longitude,Height\nA,37°48'00\"S,144°54'00\"E,10\nB,-37.81,144.9,11\nC,37-49-12 S,144-54-00 E,12"
    )
    points = itcnet.read_points(*write_texts(tmp_path, text), crs="EPSG:28355")
    assert points.xyz[:, :2] == pytest.approx(
        np.column_stack(pyproj.Proj("EPSG:28355")([144.9] * 3, [-37.8, -37.81, -37.82])), abs=1e-6
    )


@pytest.mark.slow
@pytest.mark.usefixtures("run")
def test_without_a_crs_pyproj_is_not_loaded():
    script = "import sys, itcnet.cli as c; c.main('net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --report R'.split())"
    done = subprocess.run([sys.executable, "-c", f"{script}; assert 'pyproj' not in sys.modules"], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_missing_pyproj_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert "pip install pyproj" in run("net design P1.HAM O1.HAM G1.HAM --crs EPSG:32701").err


def test_a_column_of_ellipsoidal_heights(tmp_path):
    text = "CRS EPSG:25832\nGEOID 43.6\nPoint,Easting,Northing,Ellipsoidal Height\nA,464210.5,5762340.2,84.8"
    points = itcnet.read_points(*write_texts(tmp_path, text))
    assert (points.xyz[0, 2], points.units.reference.heights, points.findings) == (84.8, "ellipsoidal", ())


def test_a_second_crs_and_antenna_heights_get_warnings(tmp_path):
    points = "CRS EPSG:25832\nCRS EPSG:25833\nA 464210.5 5762340.2 41.2\nB - - -"
    job = network(tmp_path, points, "VECTORS\nA B -1485.153 949.456 1046.487 hi=1.5 ht=2")
    warnings = " ".join(finding.text for finding in job.findings if finding.is_warning)
    assert "a second CRS (line 2)" in warnings
    assert "column hi (line 2) and column ht (line 2). A vector runs from mark to mark" in warnings
