"""Find the closures of a network, with or without its adjustment."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.stochastic_model import standard_deviations
from itcnet.core.arrays import Floats, any_of
from itcnet.core.errors import ConvergenceError, DatumError, ItcnetError, UndeterminedError
from itcnet.core.model.network import Network
from itcnet.core.quality.closures import wording
from itcnet.core.quality.closures.batch import ANGULAR, ClosureBatch, Survey
from itcnet.core.quality.closures.closures import Closures
from itcnet.core.quality.closures.derived import Derived
from itcnet.core.quality.closures.differences import levelling, vectors
from itcnet.core.quality.closures.fans import Fans
from itcnet.core.quality.closures.figures import Figures
from itcnet.core.quality.closures.plane import Plane
from itcnet.core.quality.closures.traverses import Traverses


def find_closures(network: Network, alpha: float, scales: int = 0, adjusted: Floats | None = None) -> Closures:
    """Of a prepared network. Its `adjusted` coordinates, if it has any, give the lengths that σ depend on."""
    survey = _survey(network, scales, adjusted)
    with np.errstate(all="ignore"):  # what cannot be computed is NaN, and is reported as not known
        batches = list(vectors(survey))
        if network.earth.is_flat:
            batches = [*levelling(survey), *batches, *_in_the_plane(survey)]
        elif adjusted is not None and _can_be_reduced(survey):
            batches += _reduced(survey, [*levelling(survey), *_in_the_plane(survey)])
        return Closures(survey, [batch for batch in batches if len(batch)], alpha)


@contextmanager
def telling_closures(network: Network, alpha: float, scales: int) -> Iterator[None]:
    """An adjustment that fails inside takes the closures along, as they show where to look."""
    try:
        yield
    except (ConvergenceError, DatumError, UndeterminedError) as error:
        with suppress(ItcnetError):
            error.findings += wording.with_refusal(_unadjusted(prepared(network, measured=True), alpha, scales))
        raise


def _unadjusted(network: Network, alpha: float, scales: int) -> Closures:
    """On a curved earth, start values stand in for the adjusted places, and points that get none are left out."""
    if not network.earth.is_flat:
        with suppress(ItcnetError):
            start = start_values(network)
            is_placed = ~network.observations.touching(start.unplaced) | network.observations.having(
                "section", "VECTORS"
            )
            placed = replace(network, observations=network.observations.take(is_placed))
            return find_closures(placed, alpha, scales, start.xyz)
    return find_closures(network, alpha, scales)


def _survey(network: Network, scales: int, adjusted: Floats | None) -> Survey:
    xyz = network.points.xyz if adjusted is None else adjusted
    with suppress(ItcnetError):
        return Survey(network, standard_deviations(network, xyz, measured=True), xyz, scales)
    with suppress(ItcnetError):
        start = start_values(network)
        xyz = np.where(start.unplaced[:, None], np.nan, start.xyz)
    sigma = np.full(len(network.observations), np.nan)
    is_placed = ~network.observations.touching(any_of(np.isnan(xyz) & network.involved()))
    with suppress(ItcnetError):
        placed = replace(network, observations=network.observations.take(is_placed))
        sigma[is_placed] = standard_deviations(placed, xyz, measured=True)
    return Survey(network, sigma, xyz, scales)


def _in_the_plane(survey: Survey) -> Iterator[ClosureBatch]:
    if not survey.observations.having("turns").any():
        return
    fans = Fans(survey, Plane(survey))
    figures = Figures(fans)
    closed = figures.closed()
    traverses = list(Traverses(fans, closed.points).batches())
    yield from traverses
    in_traverse = np.zeros(len(survey.observations), bool)
    for batch in traverses:
        if ANGULAR in batch.parts:
            in_traverse |= abs(batch.parts[ANGULAR].rows).sum(axis=0) > 0
    for batch in [closed, *figures.between_azimuths()]:
        is_triangle = (batch.points.sizes == 3) & (batch.form == "loop")
        says_more = abs(batch.parts[ANGULAR].rows) @ (~in_traverse & survey.observations.having("turns")) > 0
        yield replace(batch, listed=is_triangle | says_more)
    yield from fans.closures()
    yield fans.plane.repeats()


def _can_be_reduced(survey: Survey) -> bool:
    """Not where observed plumb lines deviate from the normals, nor without the place of every point."""
    is_placed = np.isfinite(survey.xyz[survey.network.involved()]).all()
    return bool(is_placed) and not len(survey.rows("latitude", "longitude"))


def _reduced(survey: Survey, batches: list[ClosureBatch]) -> list[ClosureBatch]:
    """Without the share of the earth's curvature, such as a triangle's spherical excess.

    Observations that fit any coordinates exactly must close. So the misclosure is that of the differences between the
    observed values and such computed ones, and it hardly depends on which coordinates are taken.
    """
    model = survey_model(survey.network, survey.xyz)
    differences = model.misclosures(model.evaluate(model.unknowns.start)[0])
    return [
        replace(batch, parts={name: Derived(part.rows @ differences, part.rows) for name, part in batch.parts.items()})
        for batch in batches
    ]
