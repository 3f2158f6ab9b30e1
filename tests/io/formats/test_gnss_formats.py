"""Trimble's baseline export and SINEX. Expected values come from PROJ and from plain least squares."""

import json
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.model.places import Places
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from itcnet.modules.connect.control_file import read_control
from tests.io.formats.books import dini, said
from tests.io.samples.foreign import BASELINES, SINEX
from tests.support import PUBLIC, needs_public

pyproj = pytest.importorskip("pyproj")
FILES = "--points P --observations O --weights W"
POSITION = [3920000.0, 343000.0, 5002800.0]
COVARIANCE = np.array([[4, 0.1, 2], [0.1, 1, -0.3], [2, -0.3, 9]]) * 1e-6


def read(folder, *texts, **options):
    paths = [folder / f"source{k}" for k in range(len(texts))]
    for path, text in zip(paths, texts):
        path.write_text(text, encoding="utf-8")
    return gather(paths, Reading.of(**options)).network


def geocentric(matrix):
    """Its positions and their covariance."""
    places = Places(matrix.points)
    jacobian = np.zeros((3 * len(matrix.points),) * 2)
    for k, block in enumerate(places.geocentric_jacobian):
        jacobian[3 * k : 3 * k + 3, 3 * k : 3 * k + 3] = block
    return places.geocentric, jacobian @ matrix.dense() @ jacobian.T


def test_baselines_with_another_separator_and_a_disabled_vector(tmp_path):
    observations = read(tmp_path, BASELINES.replace(":", ";")).observations
    assert observations.value.tolist() == [-932.125, 607.512, 686.552]
    np.testing.assert_allclose(observations.sigma**2, [4e-5, 5e-5, 6e-5])
    np.testing.assert_allclose(observations.correlations["rho"], [0.1 / 20**0.5, 0.2 / 24**0.5, 0.3 / 30**0.5])


def test_vectors_between_antennas_are_refused(tmp_path):
    with pytest.raises(itcnet.InputError, match="mark to mark"):
        read(tmp_path, BASELINES.replace("MarkToMark", "AntennaToAntenna"))


@pytest.mark.parametrize("form", ["L COVA", "U COVA", "L CORR", "U INFO"])
def test_every_form_of_a_sinex_matrix(tmp_path, form):
    sigma = np.sqrt(COVARIANCE.diagonal())
    correlations = COVARIANCE / np.outer(sigma, sigma) + np.diag(sigma - 1)
    matrix = {"COVA": COVARIANCE, "CORR": correlations, "INFO": np.linalg.inv(COVARIANCE)}[form[2:]]
    rows = [(k, 0, matrix[k, : k + 1]) if form[0] == "L" else (k, k, matrix[k, k:]) for k in range(3)]
    lines = [f" {row + 1} {first + 1} " + " ".join(f"{value:.14E}" for value in values) for row, first, values in rows]
    head = SINEX.partition("L COVA")[0]
    (tmp_path / "a.snx").write_text("\n".join([head + form, *lines, "-SOLUTION/MATRIX_ESTIMATE"]))
    control = read_control(tmp_path / "a.snx", read(tmp_path, "SYNT 0 0").points, Reading())
    xyz, covariance = geocentric(control)
    np.testing.assert_allclose(xyz, [POSITION], rtol=0, atol=1e-5)
    np.testing.assert_allclose(covariance, COVARIANCE, rtol=0, atol=1e-12)


@pytest.mark.slow
def test_sinex_comes_into_the_grid_the_frame_and_the_heights_of_the_points(tmp_path):
    network = read(tmp_path, "CRS EPSG:25831\nGEOID 43\nPOINT X Y Z\nSYNT 637000 5763000 0", SINEX, crs="ITRF2014")
    etrs = pyproj.Transformer.from_crs("EPSG:7789", "EPSG:4936").transform(*POSITION, 2024.0)[:3]
    east, north, height = pyproj.Transformer.from_crs("EPSG:4936", pyproj.CRS("EPSG:25831").to_3d()).transform(*etrs)
    np.testing.assert_allclose(network.observations.value, [east, north, height - 43], rtol=0, atol=2e-4)


def test_sinex_warns_of_an_assumed_datum_and_of_a_missing_geoid(tmp_path):
    network = read(tmp_path, "CRS EPSG:25831\nPOINT X Y Z\nSYNT 637000 5763000 0", SINEX)
    assert {found.code for found in network.findings if found.level == "warning"} == {
        "assumed_datum",
        "assumed_meaning",
    }


def test_a_station_of_sinex_is_joined_to_a_longer_name(run):
    Path("job.snx").write_text(SINEX)
    Path("points").write_text("CRS EPSG:25831\nGEOID 43\nPOINT X Y Z\nPillar 637000 5763000 0")
    assert "none of its stations, SYNT" in " ".join(run("indat points job.snx").err.split())
    assert "1 point and 1 observed position." in run("indat points job.snx --same Pillar SYNT").out


def test_a_levels_heights_do_not_pass_for_ellipsoidal_ones(tmp_path):
    level = dini("/ H:BM:12.5 B:BM:1.5 F:X:1.2")
    bare = read(tmp_path, BASELINES, level)
    assert "the heights of BM are taken as ellipsoidal" in said(bare, "warning")
    network = read(tmp_path, BASELINES, level, geoid="43")
    assert not network.earth.has_ellipsoidal_heights
    assert not said(network, "warning")
    assert (bare.points.xyz[:, 2] - network.points.xyz[:, 2])[[0, bare.points.index["BM"]]] == pytest.approx([43, 0])


def test_a_sinex_file_that_was_cut_short_is_refused(tmp_path):
    with pytest.raises(itcnet.InputError, match="ends inside"):
        read(tmp_path, SINEX.partition("-SOLUTION/MATRIX")[0])


@needs_public
def test_real_baselines_adjust_as_plain_least_squares(run):
    path = PUBLIC / "field" / "tdef_example.asc"
    assert "11 points and 31 vectors." in run(f"indat {FILES}", path).out
    result = json.loads(run("net adjust P O W --free --json").out)
    rows = [line.split(":") for line in path.read_text().splitlines() if line.startswith("Vector=")]
    names = sorted({name for row in rows for name in row[2:4]})
    design, observed = [], []
    for row in rows:
        whiten = np.linalg.inv(np.linalg.cholesky(np.array(row[7:13], float)[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]))
        design.append(np.kron([(name == row[3]) - (name == row[2]) for name in names], whiten))
        observed.append(whiten @ np.array(row[4:7], float))
    squares = np.linalg.lstsq(np.vstack(design)[:, 3:], np.concatenate(observed), rcond=None)[1][0]
    assert result["degrees_of_freedom"] == 63
    assert result["variance_factor"] == pytest.approx(squares / 63, rel=1e-4)


@needs_public
def test_a_real_solution_is_control_for_net_and_for_connect(run):
    path = PUBLIC / "field" / "STR1AUSPOS.SNX"
    text = path.read_text()
    estimates = [line.split() for line in text.split("+SOLUTION/ESTIMATE")[1].splitlines()[2:47]]
    xyz = np.array([cells[8] for cells in estimates], float).reshape(-1, 3)
    names = [cells[2] for cells in estimates[::3]]
    assert "15 points and 15 observed positions." in run(f"indat {FILES}", path).out
    found, covariance = geocentric(itcnet.adjust(itcnet.read_network("P", "O", "W")).matrix)
    np.testing.assert_allclose(found, xyz, rtol=0, atol=1e-4)
    assert covariance[3, 0] == pytest.approx(0.60720169666580e-06, rel=1e-4)
    np.testing.assert_allclose(np.sqrt(covariance.diagonal()), [float(cells[9]) for cells in estimates], rtol=1e-4)

    near = [k for k in range(15) if np.linalg.norm(xyz[k] - xyz[names.index("STR1")]) < 100_000]
    grid = pyproj.Transformer.from_crs("EPSG:7842", pyproj.CRS("EPSG:7855").to_3d())
    true = {names[k]: grid.transform(*xyz[k]) for k in near}
    lines = [f"{name} {east + 0.4} {north - 0.3} {height - 19}" for name, (east, north, height) in true.items()]
    Path("P2").write_text("\n".join(["CRS EPSG:7855", "GEOID 19.2", "POINT EAST NORTH HEIGHT", *lines]))
    vectors = [f"{names[a]} {names[b]} " + " ".join(map(str, xyz[b] - xyz[a])) for a in near for b in near if a < b]
    Path("O2").write_text("\n".join(["VECTORS", *vectors]))
    Path("W2").write_text("VECTORS 5 mm")
    run("net adjust P2 O2 W2 --free --g-matrix G --points-out A")
    points = json.loads(run("connect A G --json", path).out)["points"]
    assert len(points) == len(near) > 3
    for point in points:
        assert [point["x"], point["y"], point["z"] + 19.2] == pytest.approx(true[point["id"]], abs=1e-4)
