"""The horizontal length of each side that was measured."""

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.model.kinds import CODE
from itcnet.core.quality.closures.batch import Survey
from itcnet.core.quality.closures.derived import Derived, MeasuredLinks
from itcnet.core.quality.closures.graph import side_keys

SAME_HEIGHT = 1e-6  # metres, to which instrument and target heights must agree for two sights to be one


def horizontal_distances(survey: Survey) -> tuple[MeasuredLinks, Derived]:
    """The sides, and each measurement of one. A slope distance counts only where it can be reduced."""
    observations = survey.observations
    level = survey.rows("distance")
    found = [(level, Derived.observed(observations, level))]
    if len(slopes := survey.rows("slope_distance")):
        found.append(_by_vertical_angle(survey, slopes))
        found.append(_by_levelling(survey, np.setdiff1d(slopes, found[-1][0])))
    rows = np.concatenate([rows for rows, _ in found])
    lengths = Derived.joined([lengths for _, lengths in found])
    kept = np.flatnonzero(lengths.value > 0)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    return MeasuredLinks(observations.station[rows[kept]], observations.target[rows[kept]]), lengths.take(kept)


def _by_vertical_angle(survey: Survey, slopes: Ints) -> tuple[Ints, Derived]:
    """With the mean of the angles along the same line of sight, from either end."""
    observations = survey.observations
    weights = survey.network.weights
    angles = survey.rows("zenith_angle", "vertical_angle")
    rows = np.r_[slopes, angles]
    sense = np.where(observations.station[rows] < observations.target[rows], 1.0, -1.0)
    offset = np.rint(sense * (observations.ht[rows] - observations.hi[rows]) / SAME_HEIGHT).astype(np.int64)
    keys = np.column_stack([side_keys(observations.station[rows], observations.target[rows]), offset])
    sight = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    of_slope, of_angle = np.split(sight, [len(slopes)])
    sense = sense[len(slopes) :]

    value = observations.value[angles]
    is_zenith = observations.kind[angles] == CODE["zenith_angle"]
    slope = np.where(is_zenith & (value <= np.pi), -1.0, 1.0)
    elevation = np.where(is_zenith, np.abs(value - np.pi) - np.pi / 2, value)
    mean = Derived.observed(observations, angles).mapped(sense * elevation, sense * slope).means(len(rows), of_angle)

    count = np.bincount(of_angle, minlength=len(rows))
    slopes, of_slope = slopes[count[of_slope] > 0], of_slope[count[of_slope] > 0]
    one_way = np.bincount(of_angle, sense, len(rows))[of_slope] / count[of_slope]
    bend = (float(weights.curvature) - weights.refraction) / (2 * weights.radius)
    length = Derived.observed(observations, slopes)
    angle = mean.take(of_slope)
    angle = angle.plus(one_way * bend * length.value * np.cos(angle.value))
    rows_of_product = (length.times(np.cos(angle.value)) - angle.times(length.value * np.sin(angle.value))).rows
    return slopes, Derived(length.value * np.cos(angle.value), rows_of_product)


def _by_levelling(survey: Survey, slopes: Ints) -> tuple[Ints, Derived]:
    """With the levelled height difference between the ends, or else their known heights."""
    observations = survey.observations
    levelled = survey.rows("height_difference")
    sections = MeasuredLinks(observations.station[levelled], observations.target[levelled])
    mean = Derived.observed(observations, levelled).times(sections.sense).means(len(sections), sections.of)
    station, target = observations.station[slopes], observations.target[slopes]
    link, sense = sections.find(station, target)
    points, known = survey.control(2)
    height = known.means(len(survey.xyz), points)
    has_heights = (link < 0) & np.isin(station, points) & np.isin(target, points) & survey.network.earth.is_flat
    by_heights = height.take(target[has_heights]) - height.take(station[has_heights])
    rise = Derived.joined([mean.take(link[link >= 0]).times(sense[link >= 0]), by_heights])
    slopes = np.r_[slopes[link >= 0], slopes[has_heights]]
    rise = rise.plus(observations.ht[slopes] - observations.hi[slopes])
    length = Derived.observed(observations, slopes)
    squared = length.times(length.value) - rise.times(rise.value)
    level = np.sqrt(np.where(squared.value > 0, squared.value, np.nan))
    return slopes, squared.mapped(level, 1 / level)
