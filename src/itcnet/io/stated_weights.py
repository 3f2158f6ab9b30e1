"""What instruments' files state of their precision and of the earth, beside what the user's weight file says."""

from collections.abc import Sequence
from dataclasses import replace

from itcnet.core.findings import note
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.network import Network
from itcnet.core.model.weights import ANY_INSTRUMENT, Weights
from itcnet.io.own.weight_file import format_weights


def with_stated_weights(network: Network, stated: Sequence[tuple[int, Weights]], has_own: bool) -> Network:
    """Each file's σ serves its own instrument number, where the user gave no line.

    With `has_own`, the user gave a weight file, which alone decides on centring and on the earth.
    """
    for instrument, weights in stated:
        old = network.weights
        lines = {
            (section, instrument): line
            for (section, _), line in weights.precision.items()
            if old.coefficients(SECTIONS[section][0], ANY_INSTRUMENT) is None
        }
        added = Weights(lines) if has_own else replace(weights, precision=lines)
        units, *texts = format_weights(added, network.units)
        if not texts:
            continue
        merged = replace(
            old,
            precision={**old.precision, **lines},
            centring=max(old.centring, added.centring),
            curvature=old.curvature or added.curvature,
            refraction=old.refraction or added.refraction,
        )
        statement = f"the weight file gets what it states: {'; '.join(texts)} ({units})."
        network = replace(network, weights=merged).noting(note("stated_weights", statement, file=weights.source))
    return network
