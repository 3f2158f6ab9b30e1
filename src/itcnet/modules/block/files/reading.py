"""A block from its image file, its control and its geodetic observations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import all_of, any_of
from itcnet.core.errors import InputError, UsageError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import Measure, usual_kind
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import on_one_earth
from itcnet.core.model.points import ADJUSTED, FIXED, Points
from itcnet.core.model.units import UNDECLARED_AXES
from itcnet.io.network_files import Reading, contradictions, read_table
from itcnet.io.own.observation_file import parse_observations
from itcnet.io.plausibility import with_axes_judged
from itcnet.io.tables.sheets import read_sheet
from itcnet.io.tables.text import PathLike
from itcnet.modules.block.checks import CheckDistance
from itcnet.modules.block.distortion import CONVENTIONS
from itcnet.modules.block.files import colmap
from itcnet.modules.block.files.image_file import read_images
from itcnet.modules.block.files.marks_file import with_marks
from itcnet.modules.block.measurements import observed_centres, pose_observations
from itcnet.modules.block.network import BlockNetwork, as_block

TIE_PREFIX = "t"
SAME_CENTRE = 1e-4  # m. A stored system has the centres of its strips, and may be given the whole flight again


def with_points(network: BlockNetwork, given: Points, control: bool) -> BlockNetwork:
    """Control without a σ or a mark is fixed. Other points only give start values."""
    findings = list(given.findings)
    if control and not (given.role != ADJUSTED).any():
        given = replace(
            given, role=np.where(np.isfinite(given.xyz) & np.isnan(given.sigma), FIXED, ADJUSTED).astype(np.int8)
        )
    elif not control:
        if marked := given.names(any_of((given.role != ADJUSTED) | np.isfinite(given.sigma))):
            statement = f"not used: the σ and marks of {listed(marked)}, as this file only gives start values."
            findings.append(note("unused_input", statement, file=given.source, points=marked))
        given = replace(given, role=0 * given.role, sigma=np.nan * given.sigma)
    own, given = on_one_earth(network.points, given)
    findings += contradictions(own, given)
    findings += _other_frame(network, given)
    if control and network.sketch and not set(given.ids) & set(own.ids):
        statement = "none of these points is in a photo of the COLMAP model."
        remedy = "Give their image points with --marks, as lines of: photo point x y"
        findings.append(warning("unused_input", statement, remedy, file=given.source))
    units = replace(network.units, axes=given.units.axes, length=given.units.length, reference=own.units.reference)
    points = replace(own.joined(given), source=network.points.source or given.source, units=units, findings=())
    return replace(network, points=points, units=units).noting(*findings)


def _other_frame(network: BlockNetwork, given: Points) -> Iterator[Finding]:
    """An image file declares no units, so the poses in it were read by the flags."""
    poses = network.observations.having("taken_from", "pose") & (network.observations.line > 0)
    units = network.units
    if poses.any() and given.earth.is_gridded:
        statement = (
            "the weighted poses have no CRS: centres are taken in the grid, and attitudes in one Cartesian frame."
        )
        yield warning("mixed_units", statement, "Give the centres with --centres.", file=network.source)
    if poses.any() and (units.axes, units.length) != (given.units.axes, given.units.length):
        statement = f"the weighted poses were read in {units.length} with axes {units.axes}, unlike {given.source}."
        yield warning("mixed_units", statement, "If they are alike, give --lengths and --axes.", file=network.source)


def with_centres(network: BlockNetwork, given: Points) -> BlockNetwork:
    """Measured projection centres, from a point file whose ids are the photos."""
    own, given = on_one_earth(network.points, given)
    number = {photo.name: k for k, photo in enumerate(network.photos) if photo.camera >= 0}
    known = np.array([name in number for name in given.ids], bool)
    if not known.any():
        raise InputError(f"none of {listed(given.ids)} is a photo. Name each centre as its photo.", file=given.source)
    if bare := given.names(known & any_of(np.isfinite(given.xyz) & np.isnan(given.sigma))):
        raise InputError(f"the centres of {listed(bare)} have no σ. Add the columns SX SY SZ.", file=given.source)
    earlier = observed_centres(network)[[number.get(name, 0) for name in given.ids]]
    is_new = known & ~any_of(np.isfinite(earlier))
    is_alike = all_of(np.isclose(earlier, given.xyz, rtol=0, atol=SAME_CENTRE, equal_nan=True))
    if twice := given.names(known & ~is_new & ~is_alike):
        problem = f"the centres of {listed(twice)} are weighted already, at other places. Give each centre once."
        raise InputError(problem, file=given.source)
    rows = [number[name] for name in given.names(is_new)]
    poses = np.full((len(network.photos), 6), np.nan)
    sigmas = poses.copy()
    poses[rows, :3] = given.xyz[is_new]
    sigmas[rows, :3] = given.sigma[is_new]
    findings = list(given.findings)
    if strange := given.names(~known):
        findings.append(note("unused_input", f"not used: {listed(strange)}, which are no photos.", file=given.source))
    units = replace(network.units, axes=given.units.axes, length=given.units.length, reference=own.units.reference)
    return replace(
        network,
        points=replace(own, units=units),
        observations=Observations.joined([network.observations, pose_observations(poses, sigmas)]),
        units=units,
        source=f"{network.source} or {given.source}",
    ).noting(*findings)


def read_check_distances(
    name: PathLike, network: BlockNetwork, reading: Reading
) -> tuple[list[CheckDistance], list[Finding]]:
    """From an observation file with SLOPES between the marks; for planimetric models, with DISTANCES."""
    observed = parse_observations(read_table(name, reading.encoding), network.points, reading.units)
    own = observed.observations
    measure = Measure.HORIZONTAL_DISTANCE if network.observations.having("axes", "xy")[0] else Measure.SLOPE_DISTANCE
    if not len(own) or not own.measuring(measure).all() or own.hi.any() or own.ht.any():
        section = usual_kind(measure).section
        problem = f"check distances run from mark to mark. Give only {section}, without instrument or target heights."
        raise InputError(problem, file=str(name))
    ends = network.points.names(own.station), network.points.names(own.target)
    return list(zip(*ends, own.value.tolist())), observed.findings


def with_geodetic(network: BlockNetwork, name: PathLike, reading: Reading) -> BlockNetwork:
    """Stations that are in no photo join the points."""
    observed = parse_observations(read_table(name, reading.encoding), network.points, reading.units, admits_new=True)
    findings = observed.findings
    if observed.new:
        statement = f"{name} brings points that are in no photo: {listed(observed.new)}."
        findings.append(note("new_points", statement, points=observed.new))
    return replace(
        network,
        points=replace(observed.completed(network.points), units=observed.units),
        observations=Observations.joined([network.observations, observed.observations]),
        units=observed.units,
        source=f"{network.source} or {name}",
    ).noting(*findings)


def read_photos(
    reading: Reading,
    images: PathLike,
    *,
    camera: Sequence[float] = (),
    pixels: Sequence[float] = (),
    marks: PathLike | None = None,
    sigma: float | None = None,
) -> BlockNetwork:
    """An image file, or a COLMAP text model with any `marks`."""
    if sigma is not None and not sigma > 0:
        raise UsageError("The σ of image points must be above zero.")
    folder = colmap.model_folder(images)
    if folder is None:
        if marks:
            raise UsageError("--marks goes with a COLMAP model. In an image file, put the points below their PHOTO.")
        return read_images(images, reading.units, reading.encoding, camera, pixels, sigma)
    if camera or pixels:
        raise UsageError("A COLMAP model has its own cameras. Leave out --camera and --pixels.")
    if not marks:
        return colmap.read_colmap(folder, reading.units, reading.encoding, sigma=sigma)
    network = colmap.read_colmap(folder, reading.units, reading.encoding, sigma=sigma, prefix=TIE_PREFIX)
    statement = f"COLMAP's point 1 is called {TIE_PREFIX}1, and so on, to keep them apart from those of {marks}."
    network = network.noting(note("renamed_points", statement))
    return with_marks(network, read_sheet(marks, reading.encoding), sigma or colmap.USUAL_SIGMA)


def with_convention(network: BlockNetwork, convention: str | None) -> BlockNetwork:
    if convention is None:
        return network
    if convention not in CONVENTIONS:
        raise UsageError(f"Distortion acts on the {listed(CONVENTIONS, last='or')} position, not on '{convention}'.")
    cameras = tuple(replace(camera, projected=convention == "projected") for camera in network.cameras)
    return replace(network, cameras=cameras)


def with_the_rest(
    network: BlockNetwork,
    reading: Reading,
    *,
    control: PathLike | None,
    approximate: PathLike | None,
    observations: PathLike | None,
    weights: PathLike | None,
    centres: PathLike | None,
) -> BlockNetwork:
    if control:
        network = with_points(network, reading.like(network.points).points(control), control=True)
    if centres:
        network = with_centres(network, reading.like(network.points).points(centres))
    if approximate:
        network = with_points(network, reading.like(network.points).points(approximate), control=False)
    if observations:
        network = with_geodetic(network, observations, reading)
    if weights:
        network = as_block(reading.weighted(weights, network))
    return as_block(with_axes_judged(network))


def read_block(
    images: PathLike,
    *,
    control: PathLike | None = None,
    approximate: PathLike | None = None,
    observations: PathLike | None = None,
    weights: PathLike | None = None,
    camera: Sequence[float] = (),
    pixels: Sequence[float] = (),
    units: str = "",
    angles: str = "",
    sigmas: str = "",
    lengths: str = "",
    axes: str = UNDECLARED_AXES,
    encoding: str | None = None,
    crs: str = "",
    geoid: str = "",
    marks: PathLike | None = None,
    sigma: float | None = None,
    distortion: str | None = None,
    centres: PathLike | None = None,
) -> BlockNetwork:
    """Read an image file or a COLMAP text model, with any control, start values and geodetic observations.

    `camera` (c, x0, y0 in mm) and `pixels` (width, height, size in mm) serve for a bare table of photo, point, x, y.
    `marks` is such a table with further image points for a COLMAP model. `sigma` is for image points that have none,
    in mm or pixels as they are. `distortion`, `measured` or `projected`, sets the convention of every camera.
    `centres` is a point file with the measured projection centres of photos, and their σ. The other keywords are
    those of `read_network`.

    Examples:
        >>> from itcnet.cli import main
        >>> _ = main(["block", "example", "aerial", "flight"])  # doctest: +ELLIPSIS
        A synthetic aerial block ...
        >>> network = itcnet.read_block("flight/IMAGES.HAM", control="flight/CONTROL.HAM")
        >>> isinstance(network, itcnet.Network), network.describe(0).startswith("image x of")
        (True, True)
    """
    reading = Reading.of(f"{units} {angles} {sigmas} {lengths}", axes, encoding, crs, geoid)
    network = read_photos(reading, images, camera=camera, pixels=pixels, marks=marks, sigma=sigma)
    return with_the_rest(
        with_convention(network, distortion),
        reading,
        control=control,
        approximate=approximate,
        observations=observations,
        weights=weights,
        centres=centres,
    )
