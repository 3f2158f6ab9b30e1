"""The image file: cameras, and the points measured in each photo or independent model."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import InputError, UsageError, counted, suggestion
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points, extent
from itcnet.core.model.units import Units
from itcnet.core.model.weights import Weights
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import InputTable
from itcnet.io.tables.headers import Header, commented_headers, header_of, synonym_table
from itcnet.io.tables.sheets import Sheet, read_sheet
from itcnet.io.tables.text import InputLedger, PathLike, Settings, paused_collector
from itcnet.modules.block.distortion import CONVENTIONS, INTERIOR
from itcnet.modules.block.files.image_lines import (
    CAMERA_FORM,
    POSE_PARTS,
    POSE_PRIOR,
    parameter_name,
    parse_camera,
    parse_pose,
    parse_pose_prior,
)
from itcnet.modules.block.measurements import image_points, model_points, pose_observations
from itcnet.modules.block.network import MM, BlockNetwork, Camera, Photo, Sensor

USUAL_SIGMA = 0.005  # mm
USUAL_PIXELS = 1.0  # for a camera of OpenCV, whose pixels have no size
SPATIAL_COLUMNS = ["point", "x", "y", "z", "sigma", "sz"]
FORMS = {
    "CAMERA": CAMERA_FORM,
    "DISTORTION": "DISTORTION measured or projected, below its CAMERA",
    "PIXELS": "PIXELS width height size-in-mm, all above 0, below its CAMERA",
    "PRIOR": f"PRIOR parameter sigma, below its CAMERA; or {POSE_PRIOR}",
    "SIGMA": "SIGMA value, above 0; below MODELS spatial it may have a second one, for z",
    "STRIP": "STRIP name",
    "PHOTO": "PHOTO id camera [X Y Z [omega phi kappa]]",
    "MODEL": "MODEL id",
    "MODELS": "MODELS spatial or plane, above the first MODEL, in a file without cameras",
}
_COLUMNS = synonym_table(
    {
        "photo": "image photoid imageid",
        "point": "id pointid",
        "x": "",
        "y": "",
        "z": "h height",
        "sigma": "sxy",
        "sz": "",
    }
)
# The fourth column of a model, as a share of the model's size.
PLAINLY_SIGMA = 0.002
PLAINLY_HEIGHT = 0.1


def sign_of_heights(table: InputTable) -> Finding | None:
    """What shows that a model has a z, if it has. Without a header, that is the size of the fourth column."""
    if not len(table):
        return None
    file, line = table.sheet.name, int(table.lines[0])
    if "z" in table and table.filled("z").any():
        statement = "the models have a z, and are taken as spatial."
        return note("assumed_columns", statement, "MODELS plane at the top leaves z out.", file=file, line=line)
    if "sigma" not in table or table.header.labels:
        return None
    fourth = table.numbers("sigma")
    fourth = fourth[np.isfinite(fourth)]
    size = extent(np.column_stack([table.numbers("x"), table.numbers("y")]))
    if not len(fourth) or not size:
        return None
    varies = fourth.min() < fourth.max()
    if varies and (fourth.min() <= 0 or fourth.max() > PLAINLY_HEIGHT * size):
        statement = "the fourth column of a model cannot be its σ, and was read as z."
        remedy = "MODELS spatial at the top confirms that. If it is a σ after all, put MODELS plane there."
        return warning("assumed_columns", statement, remedy, file=file, line=line)
    if fourth.max() > (PLAINLY_SIGMA if varies else 10 * PLAINLY_SIGMA) * size:
        statement = "the fourth column of a model was read as its σ, and is large for one."
        remedy = "If it is z, put MODELS spatial at the top. A header POINT X Y SIGMA confirms a σ."
        if all(finding.statement != statement for finding in table.ledger.findings):
            table.ledger.warn("assumed_columns", statement, remedy, line=line)
    return None


def _header(row: list[str]) -> Header | None:
    header = header_of(row, _COLUMNS)
    return header if header and {"x", "y"} <= set(header.names) else None


def _is_keyword(row: list[str]) -> bool:
    """A point may be called DISTORTION or MODELS, but its line never has two items."""
    word = row[0].upper()
    if word in ("DISTORTION", "MODELS"):
        return len(row) == 2
    return word in FORMS and not _header(row)


@dataclass
class _Pose:
    values: Floats
    sigmas: Floats = field(default_factory=lambda: np.full(6, np.nan))
    lines: Ints = field(default_factory=lambda: np.zeros(6, np.intp))


class _ModelsAreSpatial(Exception):
    """A model turns out to have a z, so that the file must be read anew."""

    def __init__(self, sign: Finding) -> None:
        self.sign = sign


class _Reader:
    def __init__(self, sheet: Sheet, units: Units, is_spatial: bool) -> None:
        self.sheet = sheet
        self.units = units
        self.ledger = sheet.ledger
        self.settings = Settings(sheet.ledger)
        self.cameras: list[Camera] = []
        self.in_pixels: set[str] = set()
        self.photos: dict[str, Photo] = {}
        self.poses: dict[str, _Pose] = {}
        self.priors: dict[str, tuple[float, float, int]] = {}
        self.strip = ""
        self.sigma = np.nan
        self.sigma_z = np.nan
        self.is_spatial = is_spatial
        self.is_plane = False
        self.assumed: Counter[str] = Counter()
        self.index: dict[str, int] = {}
        self.parts: list[Observations] = []

    def read(self) -> None:
        rows = self.sheet.rows
        marks = [k for k, row in enumerate(rows) if _is_keyword(row)]
        start = marks[-1] + 1 if marks else 0
        for mark, stop in zip(marks, [*marks[1:], len(rows)]):
            self.sheet.take(mark)
            try:
                self.keyword(rows[mark], self.sheet.lines[mark])
            except ValueError as error:
                self.ledger.add(self.sheet.lines[mark], str(error))
            if self.photos and stop > mark + 1:
                names = SPATIAL_COLUMNS if self.is_spatial else ["point", "x", "y", "sigma"]
                self.points(self.table(slice(mark + 1, stop), names), len(self.photos) - 1)
            elif mark + 1 < stop < len(rows):
                self.ledger.add(self.sheet.lines[mark + 1], "this point is in no photo. Put a PHOTO line above it.")
        if not self.photos and not self.ledger.found:
            self.one_table(start)
        for prior in self.priors:
            self.settings.use(prior)

    def table(self, part: slice, names: list[str]) -> InputTable:
        if header := _header(self.sheet.rows[part.start]):
            self.sheet.take(part.start)
            table = InputTable(self.sheet, slice(part.start + 1, part.stop), header)
        else:
            table = InputTable(self.sheet, part, self.commented_header(part, names) or Header(names))
        if not (self.cameras or self.is_spatial or self.is_plane) and (sign := sign_of_heights(table)):
            raise _ModelsAreSpatial(sign)
        if not header:
            table.refuse_surplus(f"A line here is: {' '.join(names)}")
        return table

    def commented_header(self, part: slice, names: list[str]) -> Header | None:
        width = max(map(len, self.sheet.rows[part]))
        above = self.sheet.lines[part.start - 1] if part.start else 0
        for _, cells in commented_headers(self.sheet, part.start, _COLUMNS, after=above):
            header = _header(cells)
            if not header or len(header.names) != width or header.units:
                continue
            if set(names) - {"sigma", "sz"} <= set(header.names) <= {*names, "z"}:
                return header
        return None

    def one_table(self, start: int) -> None:
        """Lines of photo, point, x, y, as other programs export them, all from the last camera."""
        if not self.cameras or start == len(self.sheet.rows):
            problem = "it needs a CAMERA line and PHOTO lines. For a table of photo, point, x, y, give --camera."
            raise InputError(problem, file=self.sheet.name)
        table = self.table(slice(start, None), ["photo", "point", "x", "y", "sigma"])
        names = np.array(table.text("photo"))
        for name in dict.fromkeys(names.tolist()):
            self.photos[name] = Photo(name, len(self.cameras) - 1)
            self.points(table.only(names == name), len(self.photos) - 1)

    def keyword(self, row: list[str], line: int) -> None:
        keyword, rest = row[0].upper(), row[1:]
        most_sigmas = 2 if self.is_spatial else 1
        if keyword in ("PHOTO", "MODEL") and len(rest) in ((2, 5, 8) if keyword == "PHOTO" else (1,)):
            self.photo(*rest)
            if len(rest) == 5:
                self.settings.state(("centre", rest[0]), True, "X Y Z without PRIOR centre", line)
        elif keyword == "PRIOR" and self.poses and rest and rest[0].lower() in POSE_PARTS:
            self.pose_prior(rest, line)
        elif keyword == "STRIP" and len(rest) == 1:
            self.strip = rest[0]
            self.settings.state(keyword, self.strip, keyword, line)
        elif keyword == "SIGMA" and 0 < len(rest) <= most_sigmas and min(map(numbers.number, rest)) > 0:
            self.sigma = numbers.number(rest[0])
            self.sigma_z = numbers.number(rest[-1])
            self.settings.state(keyword, (self.sigma, self.sigma_z), keyword, line)
        elif keyword == "MODELS" and rest[0].lower() in ("spatial", "plane") and not self.photos and not self.cameras:
            self.is_spatial = rest[0].lower() == "spatial"
            self.is_plane = not self.is_spatial
        elif not self.camera_line(keyword, rest, line):
            raise ValueError(f"the form is: {FORMS[keyword]}")

    def camera_line(self, keyword: str, rest: list[str], line: int) -> bool:
        if keyword == "CAMERA" and self.is_spatial:
            raise ValueError("photos and models cannot be mixed. Take this line out, or MODELS spatial.")
        if keyword == "CAMERA":
            camera = parse_camera(rest)
            if camera.name in (known.name for known in self.cameras):
                raise ValueError(f"camera {camera.name} is there already. Give it another name.")
            self.cameras.append(camera)
            if camera.sensor:
                self.in_pixels.add(camera.name)
        elif keyword == "DISTORTION" and self.cameras and rest[0].lower() in CONVENTIONS:
            self.cameras[-1] = replace(self.cameras[-1], projected=rest[0].lower() == "projected")
        elif keyword == "PIXELS" and self.cameras and len(rest) == 3 and min(map(numbers.number, rest)) > 0:
            if self.cameras[-1].name in self.in_pixels:
                raise ValueError("this camera states its pixels already. Take the line out.")
            self.cameras[-1] = replace(self.cameras[-1], sensor=Sensor(*map(numbers.number, rest)))
            self.settings.state((keyword, len(self.cameras) - 1), rest, keyword, line)
        elif keyword == "PRIOR" and self.cameras and len(rest) == 2 and numbers.number(rest[1]) > 0:
            camera, name = self.cameras[-1], parameter_name(rest[0])
            value = getattr(camera, name) / MM if name in INTERIOR else dict(camera.distortion).get(name, 0.0)
            self.priors[f"{camera.name} {name}"] = (value, numbers.number(rest[1]), line)
            self.settings.state(f"{camera.name} {name}", rest[1], keyword, line)
        else:
            return False
        return True

    def photo(self, name: str, camera: str = "", *pose: str) -> None:
        names = [known.name for known in self.cameras]
        twice = name in self.photos
        self.settings.use("STRIP")
        self.photos[name] = Photo(name, names.index(camera) if camera in names else -1, strip=self.strip)
        if twice:
            raise ValueError(f"{name} is there already. Give it another id.")
        if camera not in names and (camera or names):
            hint = suggestion(camera, names) or " Put its CAMERA line above. Photos and models cannot be mixed."
            raise ValueError(f"there is no camera {camera}.{hint}")
        self.poses[name] = _Pose(parse_pose(pose, self.units))
        if pose[3:]:
            self.photos[name] = replace(self.photos[name], pose=tuple(self.poses[name].values.tolist()))

    def pose_prior(self, rest: list[str], line: int) -> None:
        name = next(reversed(self.poses))
        pose = self.poses[name]
        part, sigma = parse_pose_prior(rest, pose.values, self.units)
        if pose.lines[part].any():
            raise ValueError(f"this repeats line {pose.lines[part][0]}. Remove one.")
        pose.sigmas[part] = sigma
        pose.lines[part] = line
        self.settings.use(("centre", name))

    def points(self, table: InputTable, number: int) -> None:
        photo = next(reversed(self.photos.values()))
        xy, sigma = np.column_stack([table.numbers("x"), table.numbers("y")]), table.numbers("sigma")
        if np.isnan(sigma).any():
            self.settings.use("SIGMA")
        sigma = np.where(np.isnan(sigma), self.sigma, sigma)
        camera = self.cameras[photo.camera] if photo.camera >= 0 else None
        usual = USUAL_SIGMA
        if camera and camera.sensor:
            self.settings.use(("PIXELS", photo.camera))
            table.complain(camera.sensor.is_outside(xy), "this lies outside the image. Check PIXELS.")
            usual = USUAL_PIXELS if camera.name in self.in_pixels else USUAL_SIGMA / camera.sensor.pixel
        if camera and camera.name in self.in_pixels:
            self.assumed[f"{USUAL_PIXELS:g} pixel"] += int(np.isnan(sigma).sum())
        else:
            self.assumed[f"{USUAL_SIGMA} mm"] += int(np.isnan(sigma).sum())
        sigma = np.nan_to_num(sigma, nan=usual)
        points = np.array([self.index.setdefault(name, len(self.index)) for name in table.text("point")], np.intp)
        table.complain(np.isnan(xy).sum(axis=1) == 1, "one of x and y is missing. Give both, or neither.")
        table.complain(sigma <= 0, "a σ must be above zero.")
        table.complain(
            ~np.isin(np.arange(len(points)), np.unique(points, return_index=True)[1]),
            f"this point is in {photo.name} already.",
        )
        if camera:
            self.parts.append(image_points(camera, photo=number, points=points, xy=xy, sigma=sigma, lines=table.lines))
            return
        sigmas = np.column_stack([sigma, sigma])
        if self.is_spatial:
            z, sigma_z = self.heights(table, sigma)
            xy = np.column_stack([xy, z])
            sigmas = np.column_stack([sigmas, sigma_z])
        self.parts.append(model_points(model=number, points=points, values=xy, sigmas=sigmas, lines=table.lines))

    def heights(self, table: InputTable, sigma: Floats) -> tuple[Floats, Floats]:
        """Of a spatial model: z, and its σ. That is its own, else the point's own, else that of the SIGMA line."""
        table.complain(~table.filled("z") | ~table.filled("x"), "a point of a spatial model needs x, y and z.")
        own = table.numbers("sz")
        table.complain(own <= 0, "a σ must be above zero.")
        usual = np.where(table.filled("sigma") | np.isnan(self.sigma_z), sigma, self.sigma_z)
        return table.numbers("z"), np.where(np.isnan(own), usual, own)

    def network(self) -> BlockNetwork:
        if poses := list(self.poses.values()):
            values, sigmas, lines = (np.array(part) for part in zip(*map(astuple, poses)))
            self.parts.append(pose_observations(values, sigmas, lines))
        value, sigma, line = np.array(list(self.priors.values())).reshape(-1, 3).T
        observations = Observations.joined(
            [
                *self.parts,
                Observations.of("camera_parameter", np.arange(len(value)), value=value, sigma=sigma, line=line),
            ]
        )
        if not self.index:
            raise InputError("no point is measured in it. Add lines of: point x y", file=self.sheet.name)
        for usual, count in (+self.assumed).items():
            statement = f"{counted(count, 'image point')} without a σ: {usual} is taken."
            self.ledger.findings.append(note("default_weights", statement, "A line SIGMA sets it."))
        points = replace(Points.at(self.index, np.full((len(self.index), 3), np.nan)), units=self.units)
        network = BlockNetwork(
            points, observations, Weights(), self.units, self.sheet.name, tuple(self.ledger.findings)
        )
        return replace(
            network, photos=tuple(self.photos.values()), cameras=tuple(self.cameras), priors=tuple(self.priors)
        )


def read_images(
    name: PathLike,
    units: Units,
    encoding: str | None,
    camera: Sequence[float] = (),
    pixels: Sequence[float] = (),
    sigma: float | None = None,
) -> BlockNetwork:
    """`camera`, `pixels` and `sigma` stand for a CAMERA, a PIXELS and a SIGMA line above the file."""
    logging.getLogger("itcnet").info("reading %s", name)
    if pixels and not camera:
        raise UsageError("--pixels goes with --camera. In an image file, put a line PIXELS below the CAMERA.")
    with paused_collector():
        sheet = read_sheet(name, encoding)
        lead = []
        if camera:
            lead.append(["CAMERA", "1", *map(str, camera)])
        if pixels:
            lead.append(["PIXELS", *map(str, pixels)])
        if sigma:
            lead.append(["SIGMA", str(sigma)])
        try:
            return _read(sheet, lead, units, sign_of_z=None)
        except _ModelsAreSpatial as found:
            return _read(sheet, lead, units, sign_of_z=found.sign)


def _read(sheet: Sheet, lead: list[list[str]], units: Units, sign_of_z: Finding | None) -> BlockNetwork:
    ledger = InputLedger(sheet.name, sheet.ledger.findings)
    if sign_of_z:
        ledger.findings.append(sign_of_z)
    sheet = replace(sheet, rows=lead + sheet.rows, lines=[0] * len(lead) + sheet.lines, ledger=ledger)
    reader = _Reader(sheet, units, is_spatial=sign_of_z is not None)
    with sheet.ledger.kept():
        reader.read()
    return reader.network()
