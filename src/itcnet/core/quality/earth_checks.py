"""Whether the model of the earth is good enough for the job's own σ: with a CRS, its heights, geoid and frame."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Ints, any_of
from itcnet.core.errors import InputError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.frames import turn_into
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import Measure
from itcnet.core.model.observations import AS_MEASURED
from itcnet.core.model.places import Places
from itcnet.core.model.units import EARTH_RADIUS, SIZES
from itcnet.core.quality.testing import NeglectedEffect

HIGHEST_GEOID = 110.0  # metres from the ellipsoid of GNSS, anywhere on earth
USUAL_SLOPE = 1e-5  # of the geoid: 1 cm in a km
GIVE_A_GEOID = "Give the point file a line GEOID, with a value or a grid."
GIVE_HEIGHTS = "Give the point file the project's height, such as HEIGHT 250, or rough heights."


def earth_findings(solution: Solution) -> Iterator[Finding]:
    """What the heights, the geoid and the frame of a CRS lack. None of that changes the precision of a design."""
    earth = solution.network.earth
    if isinstance(earth, Gridded) and solution.corrections is not None:
        checks = _Checks(solution, earth)
        yield from checks.lacking_heights()
        if earth.has_geoid or solution.network.points.geoid is not None:
            yield from checks.doubtful_geoid()
            yield from checks.beyond_the_grid()
            yield from checks.lacking_deflections()
        else:
            yield from checks.lacking_geoid()
        yield from checks.lacking_frame()


class _Checks:
    """Most checks compute what the lack would do to each observation, and test that as a `NeglectedEffect`."""

    def __init__(self, solution: Solution, earth: Gridded) -> None:
        self.solution, self.earth = solution, earth
        self.points, self.observations = solution.network.points, solution.network.observations
        self.places = Places(self.points, solution.values("point"))
        self.lengths = self.observations.having("scaled") & (self.observations.reduced == AS_MEASURED)
        self.has_vectors = bool(self.observations.measuring(Measure.VECTOR_COMPONENT).any())
        self.has_levelling = bool(self.observations.measuring(Measure.HEIGHT_DIFFERENCE).any())

    def lacking_heights(self) -> Iterator[Finding]:
        """The heights that are known show how far a borrowed one may be off."""
        heights = self.places.xyz[:, 2]
        observations = self.observations
        lacks = np.isnan(heights)
        affected = self.lengths & observations.touching(lacks)
        if not affected.any() or self.earth.reference.height is not None:
            return
        if lacks.all():
            statement = "No point has a height, so the distances were taken as measured at height 0."
            yield warning("no_height", f"{statement} Each 100 m is 16 ppm.", GIVE_HEIGHTS)
            return
        names = self.points.names(np.intersect1d(np.flatnonzero(lacks), _ends(self.solution, affected)))
        statement = f"For want of a height, {listed(names)} took that of the nearest point."
        spread = float(np.ptp(heights[~lacks]))
        doubt = NeglectedEffect(self.solution, affected * observations.value * spread / EARTH_RADIUS)
        if doubt.matters:
            statement += f" The known heights differ by {spread:.0f} m, and so much {doubt.describe()}."
            yield warning("no_height", statement, "Give them rough heights.", points=names)
        else:
            yield note("no_height", f"{statement} Each 6 m is 1 ppm in a distance.", GIVE_HEIGHTS, points=names)

    def lacking_geoid(self) -> Iterator[Finding]:
        is_ellipsoidal = self.earth.has_ellipsoidal_heights
        if self.has_levelling and (self.has_vectors or is_ellipsoidal):
            others = "Vectors" if self.has_vectors else "Ellipsoidal heights"
            statement = f"{others} and levelling meet without a geoid, which is taken as level with the ellipsoid."
            finding = note if self._geoid_is_level() else warning
            yield finding("no_geoid", statement, GIVE_A_GEOID)
        elif not is_ellipsoidal and (self.lengths.any() or self.has_vectors):
            statement = "There is no geoid, so the heights count from the ellipsoid. Each 6 m of geoid height is 1 ppm."
            yield note("no_geoid", statement, GIVE_A_GEOID)

    def _geoid_is_level(self) -> bool:
        """Whether the levelling would show a usual slope in any direction, and shows none."""
        observations = self.observations
        lines = self.places.xyz[observations.target, :2] - self.places.xyz[observations.station, :2]
        rises = USUAL_SLOPE * lines.T * observations.measuring(Measure.HEIGHT_DIFFERENCE)
        return all(NeglectedEffect(self.solution, rise).is_absent for rise in rises)

    def doubtful_geoid(self) -> Iterator[Finding]:
        """A classical datum can lie farther from the geoid than the ellipsoid of GNSS does."""
        crs = self.earth.system
        geoid = self.earth.reference.geoid
        highest = float(np.abs(self.places.geoid).max())
        if highest > HIGHEST_GEOID and not crs.is_classical:
            statement = f"The geoid is given as {highest:.0f} m from the ellipsoid, and is nowhere on earth so far."
            yield warning("implausible_geoid", statement, "Give its height N in metres.")
        elif isinstance(geoid, float) and geoid and crs.height_unit != 1:
            yield note("assumed_unit", f"GEOID {geoid:g} is read in metres, although {crs.name} has another unit.")
        elif isinstance(geoid, str) and geoid and crs.is_classical and not self.earth.has_ellipsoidal_heights:
            statement = (
                f"The geoid grid is taken to count from the ellipsoid of {crs.name}, but most count from GRS 80. "
                f"Its {highest:.0f} m are {highest / EARTH_RADIUS / SIZES['ppm']:.1f} ppm in a length."
            )
            yield warning("geoid_of_other_datum", statement, "Give the geoid of this datum, if the grid is not that.")

    def beyond_the_grid(self) -> Iterator[Finding]:
        """The points that were given with a position have been checked already."""
        xyz = self.places.xyz
        if not self.earth.has_geoid:
            return
        is_lost = np.isnan(self.earth.geoid(xyz)) & any_of(self.solution.network.involved())
        if self.points.geoid is not None:
            is_lost &= np.isnan(self.points.geoid[:, 0])
        if not self.earth.has_ellipsoidal_heights:
            is_lost &= np.isfinite(xyz[:, 0])  # levelling alone needs no geoid
        if names := self.points.names(is_lost):
            statement = f"The geoid grid has no value for {listed(names)}, so that of other points was taken."
            remedy = "Give a grid that covers them, and a rough position for each."
            yield warning("nearest_geoid", statement, remedy, points=names)

    def lacking_deflections(self) -> Iterator[Finding]:
        """Plumb lines are at right angles to the geoid, so a geoid that slopes tilts the instrument."""
        observations = self.observations
        is_vertical = observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE)
        has_deflections = self.points.geoid is not None and np.isfinite(self.points.geoid[:, 1:]).any()
        if has_deflections or not is_vertical.any() or self.solution.model.unknowns.blocks["plumb"].free.any():
            return
        ends = _ends(self.solution, is_vertical)
        xy, geoid = self.places.xyz[:, :2], self.places.geoid[ends]
        slope = np.linalg.lstsq(xy[ends] - xy[ends].mean(axis=0), geoid - geoid.mean(), rcond=None)[0]
        lines = xy[observations.target] - xy[observations.station]
        is_zenith = observations.measuring(Measure.ZENITH_ANGLE) & (observations.value < np.pi)
        with np.errstate(all="ignore"):
            along = lines @ slope / np.linalg.norm(lines, axis=1)
        tilt = NeglectedEffect(self.solution, is_vertical * np.where(is_zenith, along, -along))
        if tilt.matters and not tilt.is_refuted:
            to_true_axes = self.earth.to_local(self.places.ellipsoidal)[ends[0], :2, :2]
            eta, xi = -slope @ np.linalg.inv(to_true_axes) / SIZES["arcsec"]
            statement = f"The geoid slopes, but the plumb lines have no deflections. That {tilt.describe()}."
            remedy = (
                f"Give the points the columns XI and ETA; the mean slope makes them {xi:z.1f} and {eta:z.1f} seconds."
            )
            yield warning("no_deflections", statement, remedy)

    def lacking_frame(self) -> Iterator[Finding]:
        """A classical datum is turned and scaled against GNSS by up to tens of ppm."""
        crs = self.earth.system
        is_declared = any(finding.code == "frames" for finding in self.solution.network.findings)
        if not (self.has_vectors and crs.is_classical) or is_declared or len(self.solution.values("frame")):
            return
        try:
            turn = turn_into(self.earth, "WGS84", None)
        except InputError:
            statement = f"The vectors are taken to be in the datum of {crs.name}, whose turn against GNSS is not known."
            yield note("no_frame", statement, "VECTORFRAME ROTATIONS SCALE in the weight file estimates it.")
            return
        rows = self.observations.triples(Measure.VECTOR_COMPONENT)
        effect = np.zeros(len(self.observations))
        effect[rows] = self.observations.value[rows] @ (np.eye(3) - turn).T
        datum = NeglectedEffect(self.solution, effect)
        if datum.matters and not datum.is_refuted:
            statement = f"The vectors are taken to be in the datum of {crs.name}. In WGS 84, that {datum.describe()}."
            remedy = f"Put FRAME WGS84 above them, or FRAME {crs.text} if they have been transformed."
            yield warning("no_frame", statement, f"{remedy} Or estimate the difference with VECTORFRAME.")


def _ends(solution: Solution, rows: Bools) -> Ints:
    """The points of these sights."""
    observations = solution.network.observations
    return np.union1d(observations.station[rows], observations.target[rows])
