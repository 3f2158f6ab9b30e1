from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import itcnet
from itcnet.core.datum.similarity import misfit
from itcnet.core.model.earth import Geocentric, horizon
from itcnet.core.model.points import Points
from itcnet.modules.block import attitude, synthetic
from itcnet.modules.block.approximate.photos import bundle_start
from itcnet.modules.block.distortion import expanded, term
from itcnet.modules.block.engine import BlockEngine
from itcnet.modules.block.files.image_writer import format_images
from itcnet.modules.block.files.reading import with_points
from itcnet.modules.block.maps import ray_scene
from itcnet.modules.block.strips.single_rays import single_in_strip
from tests.core.adjustment.test_equations import assert_derivatives
from tests.support import GON, assert_close, true_value, write_texts


def unknown(made, control=None, geodetic=False, photos=None):
    """The block as a user has it: no start values."""
    network, seen = made.network, made.network.observations
    imaged = seen.having("taken_from", "photo")
    kept = np.where(imaged, seen.station < (photos or len(network.photos)), geodetic)
    network = replace(
        network,
        points=replace(network.points, xyz=np.nan * network.points.xyz),
        photos=tuple(replace(photo, pose=None) for photo in network.photos),
        observations=seen.take(kept),
        weights=network.weights if geodetic else type(network.weights)(),
    )
    control = made.controls.get(control) if isinstance(control, str) else control
    return with_points(network, control, control=True) if control else network


def scattered(seed):
    """Without the last photo of each strip and one ray in seven, many rays are single in their strip."""
    made = synthetic.survey_flight(seed, 3, 5, 300)
    seen = made.network.observations
    kept = (seen.station % 5 < 4) & ((seen.station + seen.target) % 7 > 0)
    return replace(made, network=replace(made.network, observations=seen.take(kept)))


def test_derivatives_of_every_camera_parameter(tmp_path):
    names = expanded(["interior", "brown", "affinity", "harmonic4"])
    known = " ".join(f"{name}=1e-4" for name in names[3:])
    (tmp_path / "I").write_text(
        f"CAMERA a 9 0.1 -0.2 {known}\nPRIOR c 0.1\nPRIOR k1 1\nPHOTO 1 a\nP 1.1 -2\nQ -0.4 0.7\nPHOTO 2 a\nP 2 1"
    )
    network = itcnet.read_block(tmp_path / "I")
    model = BlockEngine(network, True, calibrate=names).model_at(
        network, np.array([[1, 2, 0.5], [-2, 1, 0]]), np.array([[0, 0, 9, 0.1, -0.2, 2.9], [3, 1, 8, 0, 0, 0]])
    )
    assert_derivatives(model, step=1e-7, offset=1e-6)


def test_derivatives_of_models(tmp_path):
    (tmp_path / "I").write_text("MODEL 1\nP 1 2\nQ 3 4")
    network = itcnet.read_block(tmp_path / "I")
    assert_derivatives(
        BlockEngine(network, True).model_at(network, np.array([[1.0, 2, 0], [-2, 1, 0]]), np.array([[5, 6, 0.3, -0.7]]))
    )


def test_the_harmonic_function_is_the_papers():
    r, turn = 3.0, 0.7
    printed = [1, np.cos(turn), np.sin(turn), r, r * np.cos(2 * turn), r * np.sin(2 * turn)]
    printed += [r**2 * f(k * turn) for k in (1, 3) for f in (np.cos, np.sin)]
    x, y = np.array([r * np.cos(turn)]), np.array([r * np.sin(turn)])
    assert expanded(["harmonic3"]) == ["a00", "a11", "b11", "a20", "a22", "b22", "a31", "b31", "a33", "b33"]
    assert np.array([term(name, x, y) for name in expanded(["harmonic3"])])[:, :, 0] == pytest.approx(
        np.outer(printed, [x, y])
    )


def test_attitudes():
    angles = np.array([[0.3, -1.2, 2.0], [0, 0, np.pi], [0, 0, 0], [3, 0.1, -3]])
    m = attitude.from_angles(angles)
    assert m == pytest.approx(Rotation.from_euler("XYZ", angles).as_matrix().transpose(0, 2, 1))
    assert Rotation.from_rotvec(attitude.to_vector(m)).as_matrix() == pytest.approx(m)
    assert attitude.to_angles(m)[[0, 3]] == pytest.approx(angles[[0, 3]])


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("control", ["CONTROL", "apart", None])
@pytest.mark.parametrize(
    "maker", [synthetic.aerial, synthetic.industrial, lambda seed: synthetic.survey_flight(seed, 2, 5, 300)]
)
def test_without_start_values_it_finds_what_true_start_values_find(maker, control, seed):
    made = maker(seed)
    truth = made.network.points
    if control == "apart":  # planimetric and height control, and no point that is both
        rows = np.random.default_rng(seed).permutation(len(truth))[:30]
        control = replace(
            truth,
            xyz=truth.xyz
            * np.where(np.isin(np.arange(len(truth)), rows[:5])[:, None], [1, 1, np.nan], [np.nan, np.nan, 1]),
        ).take(rows)
    network = unknown(made, control)
    found = itcnet.block(network, check=truth)
    expected = itcnet.block(
        replace(network, points=network.points.joined(truth), photos=made.network.photos), check=truth
    )
    assert found.analysis.solution.vtpv == pytest.approx(expected.analysis.solution.vtpv, rel=1e-6)
    assert found.check_errors == pytest.approx(expected.check_errors, abs=1e-4, nan_ok=True)
    assert found.analysis.reliability.redundancy.sum() == pytest.approx(found.analysis.degrees_of_freedom)
    assert 0.5 < found.analysis.variance_factor < 1.7


@pytest.mark.slow
def test_geodetic_observations_make_up_for_reduced_control():
    errors = np.zeros(3)
    for seed in range(3):
        made = synthetic.aerial(seed)
        cases = [unknown(made, "CONTROL"), unknown(made, "REDUCED"), unknown(made, "REDUCED", geodetic=True)]
        results = [itcnet.block(network, check=made.network.points) for network in cases]
        errors += [np.sum(result.check_rms**2) for result in results]
    kinds = {kind.name for kind, _ in results[2].analysis.network.observations.by_kind()}
    assert kinds >= {
        "slope_distance",
        "vertical_angle",
        "bearing",
        "azimuth",
        "height_difference",
        "latitude",
        "longitude",
    }
    assert results[2].analysis.solution.values("refraction")[0, 0] == pytest.approx(0.13, abs=0.02)
    assert max(errors[0], errors[2]) < 0.6 * errors[1]


def test_two_known_theodolite_stations_give_a_block_its_datum(tmp_path):
    made = synthetic.industrial(0)
    truth, stations = made.network.points, {"A": np.array([-12.0, -9, 1]), "B": np.array([25.0, -6, 2])}
    lines = []
    for section, kind in (("BEARINGS", "bearing"), ("ZENITHS", "zenith")):
        lines += [section] + [
            f"{name} {truth.ids[k]} {true_value(kind, (0, 1), [place, truth.xyz[k]]) / GON}"
            for name, place in stations.items()
            for k in range(0, len(truth), 9)
        ]
    control = "\n".join("{} {} {} {}".format(name, *place) for name, place in stations.items())
    files = write_texts(tmp_path, control, "\n".join(lines), "BEARINGS 5 0\nZENITHS 5 0")
    (tmp_path / "I").write_text("\n".join(format_images(unknown(made))))
    network = itcnet.read_block(tmp_path / "I", control=files[0], observations=files[1], weights=files[2])
    assert itcnet.block(network, check=truth).check_rms.max() < 0.01


@pytest.mark.slow
def test_self_calibration_finds_the_distortion_and_a_weight_holds_it_back():
    made = synthetic.industrial(1)
    network = unknown(made, geodetic=True)
    plain, calibrated = (
        itcnet.block(network, calibrate=names, check=made.network.points) for names in ((), ["a20", "a22", "b31"])
    )
    assert calibrated.matrix.datum.defect.names() == ["shift east", "shift north", "shift in height", "rotation"]
    assert all(abs(p.value - true) < 3 * p.sigma for p, true in zip(calibrated.calibration, (2e-6, 1.5e-6, 3e-8)))
    assert (
        calibrated.calibration[1].significant,
        calibrated.analysis.solution.vtpv < plain.analysis.solution.vtpv - 30,
    ) == (True, True)


def test_a_weighted_parameter_and_several_cameras(run):
    run("block example industrial .")
    text = Path("IMAGES.HAM").read_text().replace("PHOTO 5 terrestrial", "CAMERA b 100.3 0 0\nPRIOR c 0.5\nPHOTO 5 b")
    Path("I2").write_text(text.replace("PHOTO 6 terrestrial", "PHOTO 6 b"))
    (parameter,) = run("block bundle I2 --control CONTROL.HAM --json").json["calibration"]
    assert (parameter["camera"], parameter["value"], parameter["significant"]) == (
        "b",
        pytest.approx(100, abs=0.05),
        True,
    )


@pytest.mark.slow
def test_snooping_design_and_the_rest_of_the_chain(run):
    run("block example industrial .")
    lines = Path("IMAGES.HAM").read_text().splitlines()
    point, x, *rest = lines[20].split()
    Path("BAD").write_text("\n".join([*lines[:20], " ".join([point, str(float(x) + 3), *rest]), *lines[21:]]))
    result = run(
        "block bundle BAD --observations O.HAM --weights W.HAM --snoop --g-matrix G --points-out A --json"
    ).json
    assert (result["removed"][0]["kind"], result["removed"][0]["target"]) == ("image_x", point)
    assert result["removed"][0]["estimated_error"] == pytest.approx(0.003, abs=3e-5)
    for command in ("recon A G --c0 0.01 --c1 1 --h-matrix H", "eig A G H", "stransf A G --base 1 2 --output S"):
        assert run(command).status == 0
    assert run("connect A G CONTROL.HAM --json").json["accepted"]
    made = synthetic.industrial(1)
    network = with_points(made.network, made.controls["CONTROL"], control=True)
    planned = replace(network, observations=replace(network.observations, value=np.nan * network.observations.value))
    assert itcnet.block(planned, design=True).analysis.reliability.boundary == pytest.approx(
        itcnet.block(network).analysis.reliability.boundary, rel=0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize("control", ["CONTROL", "REDUCED"])
def test_strip_by_strip_equals_the_simultaneous_adjustment(control):
    network = unknown(synthetic.aerial(1), control)
    together, in_steps = itcnet.block(network), itcnet.stepwise(network)
    rows = [in_steps.points.index[name] for name in together.matrix.points.ids]
    slots = in_steps.matrix.slot[rows].ravel()
    assert in_steps.degrees_of_freedom == together.analysis.degrees_of_freedom
    assert in_steps.variance_factor == pytest.approx(together.analysis.variance_factor, rel=1e-3)
    assert in_steps.points.xyz[rows] == pytest.approx(together.points.xyz, abs=0.002)  # against a σ of 0.3 to 1.4 m
    assert_close(in_steps.matrix.dense()[np.ix_(slots, slots)], together.matrix.dense(), 2e-3)


@pytest.mark.slow
def test_with_single_rays_too_the_difference_is_of_the_second_order():
    network, gaps = unknown(scattered(1), "CONTROL"), []
    for _ in range(2):
        together, in_steps = itcnet.block(network).analysis, itcnet.stepwise(network)
        rows = [in_steps.points.index[name] for name in together.matrix.points.ids]
        gaps.append(np.abs((in_steps.points.xyz[rows] - together.matrix.points.xyz) / together.matrix.sigma).max())
        assert (in_steps.degrees_of_freedom, len(in_steps.points)) == (together.degrees_of_freedom, len(rows))
        seen = together.network.observations  # again, with a tenth of the errors
        seen = replace(seen, value=seen.value + 0.9 * together.solution.corrections)
        network = replace(network, observations=seen.take(seen.having("taken_from", "photo")))
    assert gaps[1] < min(0.02 * gaps[0], 0.005)
    slots = in_steps.matrix.slot[rows].ravel()
    assert_close(in_steps.matrix.dense()[np.ix_(slots, slots)], together.matrix.dense(), 2e-3)


@pytest.mark.slow
def test_strips_snoop_out_wrong_control_and_go_on_to_an_s_base():
    made = synthetic.aerial(1)
    control = made.controls["CONTROL"]
    control.xyz[0, 0] += 100
    result = itcnet.stepwise(unknown(made, control), snoop=True)
    assert f"Snooping left out control point {control.ids[0]}." in result.notes
    assert result.variance_factor < 1.5
    assert len(itcnet.stransf(result.matrix, base=["101", "105", "153"]).matrix.datum.defect) == 7


def test_a_bare_table_with_its_header(tmp_path):
    (tmp_path / "I").write_text("CAMERA,a,150,0,0\nphoto,point,x,y\n1,P,2,3\n2,P,4,5")
    assert itcnet.read_block(tmp_path / "I").observations.value == pytest.approx([0.002, 0.003, 0.004, 0.005])


def test_a_photo_that_is_alone_in_its_strip_is_named():
    network = unknown(synthetic.aerial(1), "CONTROL")
    photos = (replace(network.photos[0], strip="other"), *network.photos[1:])
    with pytest.raises(itcnet.InputError, match="no other photo of the strip overlaps 1-1"):
        itcnet.stepwise(replace(network, photos=photos))


@pytest.mark.slow
def test_an_error_in_a_single_ray_is_found_in_the_last_step():
    network = unknown(scattered(1), "CONTROL")
    seen = network.observations
    row = np.flatnonzero(single_in_strip(network) & (np.bincount(seen.target)[seen.target] >= 8))[0]
    seen.value[row] += 1e-4
    last = itcnet.stepwise(network).stages[-1]
    assert (last.name, last.worst, last.rejected) == ("single rays", network.describe(row), True)
    assert f"single rays: snooping removed {last.worst}" in " ".join(itcnet.stepwise(network, snoop=True).notes)


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(12))
def test_six_points_on_flat_ground_orient_a_strip(tmp_path, seed):
    rng = np.random.default_rng(seed)
    xyz = np.array([(600 * i, 550 * j, 0) for i in range(4) for j in (-1, 0, 1)]) + rng.normal(0, (15, 15, 3), (12, 3))
    lines = ["CAMERA a 152 0 0"]
    for photo in range(4):
        turn = Rotation.from_rotvec(rng.normal(0, 0.02, 3)).as_matrix()
        lines += [f"PHOTO {photo} a"] + [
            "{} {} {} 0.02".format(k, *(-152 * ray[:2] / ray[2] + rng.normal(0, 0.02, 2)))
            for k, ray in enumerate((xyz - (600 * photo, 0, 1000)) @ turn)
            if abs(k // 3 - photo) < 2
        ]
    (tmp_path / "I").write_text("\n".join(lines))
    network = itcnet.read_block(tmp_path / "I")
    start = bundle_start(network, network.points.xyz, afresh=False)[0]
    assert misfit(start, xyz[list(map(int, network.points.ids))]) < 5


@pytest.mark.slow
def test_geocentric_control_of_one_point():
    made = synthetic.aerial(0)
    latitude, longitude, origin = astuple(made.network.earth)
    level, a, e2 = horizon(latitude, longitude), 6378137.0, 0.00669438002290
    foot = a / np.sqrt(1 - e2 * np.sin(latitude) ** 2) * level[2] * (1, 1, 1 - e2)
    truth = replace(made.network.points, xyz=(made.network.points.xyz - origin) @ level + foot)
    network = unknown(made, truth.take(np.array([27])), geodetic=True)
    result = itcnet.block(replace(network, weights=replace(network.weights, earth=Geocentric())), check=truth)
    assert result.check_rms.max() < 2


@pytest.mark.slow
def test_a_free_block_says_that_it_has_no_scale_and_draws_its_rays():
    made = synthetic.aerial(0)
    free, held = (itcnet.block(unknown(made, control)).analysis for control in (None, "CONTROL"))
    assert ["arbitrary unit" in " ".join(result.notes) for result in (free, held)] == [True, False]
    scene = ray_scene(held)
    assert (len(scene.marked_points), 2 * len(scene.sights)) == (25, len(free.w))


def test_independent_models_free_and_then_connected(run):
    rng, lines = np.random.default_rng(1), ["SIGMA 0.01"]
    place = (1000 * (np.arange(5)[:, None] + 1j * np.arange(4)) + rng.normal(0, 50, (5, 4))).round(3)
    for i, j in np.ndindex(4, 3):
        turn = 0.1 * rng.uniform(0.8, 1.2) * np.exp(1j * rng.uniform(0, 7))
        lines.append(f"MODEL {i}{j}")
        for a, b in np.ndindex(2, 2):
            z = turn * (place[i + a, j + b] - place[i, j]) + complex(*rng.normal(0, 0.01, 2))
            lines.append(f"P{i + a}{j + b} {z.real} {z.imag}")
    Path("M").write_text("\n".join(lines))
    Path("C").write_text(
        "id x y sx sy\n"
        + "\n".join(f"P{i}{j} {place[i, j].real} {place[i, j].imag} 0.05 0.05" for i in (0, 4) for j in (0, 3))
    )
    in_steps, together = (run(f"block {how} M --control C --json").json for how in ("models", "bundle"))
    assert [step["degrees_of_freedom"] for step in in_steps["steps"]] == [12, 4]
    assert in_steps["variance_factor"] == pytest.approx(together["variance_factor"], rel=1e-3)
    for found, expected in zip(
        *(sorted(result["points"], key=lambda point: point["id"]) for result in (in_steps, together))
    ):
        assert [found[key] for key in ("x", "y", "sx")] == pytest.approx(
            [expected[key] for key in ("x", "y", "sx")], abs=1e-3
        )
        assert (
            abs(complex(found["x"], found["y"]) - place[int(found["id"][1]), int(found["id"][2])]) < 4 * found["major"]
        )
    assert "control, connected" in run("block", answers="M||M|Y|C|Y|10 10|||E").out


@pytest.mark.slow
def test_pixels_and_the_dialogue(run):
    run("block example industrial .")
    lines = ["CAMERA terrestrial 100 0 0", "PIXELS 16000 16000 0.01", "SIGMA 0.5"]
    for row in map(str.split, Path("IMAGES.HAM").read_text().splitlines()[2:]):
        lines.append(
            " ".join(row)
            if row[0] == "PHOTO"
            else f"{row[0]} {8000 + 100 * float(row[1])} {8000 - 100 * float(row[2])}"
        )
    Path("PIX").write_text("\n".join(lines))
    sigma0 = run(
        "block bundle IMAGES.HAM --control CONTROL.HAM --observations O.HAM --weights W.HAM --calibrate "
        "harmonic3 --json"
    ).json["sigma0"]
    done = run("block", answers="A||PIX|Y|CONTROL.HAM|Y|O.HAM|W.HAM|Y|TRUE.HAM|harmonic3|N|||E")
    assert f"σ0 = {sigma0:.3g}" in done.out, done.err
    assert all(
        title in Path("B.RES").read_text(encoding="utf-8")
        for title in ("EXTERIOR ORIENTATION", "CAMERA PARAMETERS", "CHECK POINTS")
    )


@pytest.mark.slow
def test_what_cannot_be_determined_is_named(tmp_path):
    made = synthetic.industrial(1)
    text = "\n".join(format_images(made.network))
    (tmp_path / "I").write_text(text + "\nlonely 1 1")
    assert "image x of lonely in 7" in itcnet.block(itcnet.read_block(tmp_path / "I")).analysis.notes[1]
    (tmp_path / "I").write_text(text + "\nPHOTO lost terrestrial\n1 0 0\n2 5 5")
    with pytest.raises(itcnet.UndeterminedError, match="Photos lost cannot be oriented"):
        itcnet.block(itcnet.read_block(tmp_path / "I"))
    with pytest.raises(itcnet.DatumError, match="datum defect of 1"):
        itcnet.block(unknown(made, Points.at(["1", "2"], made.network.points.xyz[:2])))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("CAMERA a 0 0 0", "line 1: the form is: CAMERA"),
        ("CAMERA wide 9 0 0\nPHOTO 1 wdie\nP 1 1", "line 2: there is no camera wdie. Did you mean wide?"),
        ("CAMERA a 9 0 0\nPHOTO 1 a\nP 1 1\nP 2 2", "line 4: this point is in 1 already"),
        ("CAMERA a 9 0 0\nPHOTO 1 a\nP 1 x", "line 3: 'x' is not a number"),
        ("CAMERA a 9 0 0\nP 1 1\nPHOTO 1 a", "line 2: this point is in no photo"),
        ("1, 2, 3.5, 4.5", "give --camera"),
    ],
)
def test_faults_in_an_image_file(tmp_path, text, words):
    (tmp_path / "I").write_text(text)
    with pytest.raises(itcnet.InputError, match=words):
        itcnet.read_block(tmp_path / "I")
