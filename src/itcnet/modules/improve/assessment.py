"""How a design stands against its targets."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.matrix import Matrix
from itcnet.core.quality.ellipses import ellipses
from itcnet.modules.eig.compute import Spectrum
from itcnet.modules.improve.targets import Targets
from itcnet.modules.net.result import Analysis


def largest_values(analysis: Analysis, g: Matrix) -> dict[str, float]:
    """Of the observations' reliability and of G's ellipses; NaN where the design has no such thing."""
    quality = analysis.reliability
    angular = analysis.network.observations.having("quantity", "angle")
    found = ellipses(g, np.arange(len(g.points)))
    columns = {
        "sqrt_lambda_bar": quality.sqrt_lambda_bar,
        "boundary_length": quality.boundary[~angular],
        "boundary_angle": quality.boundary[angular],
        "ellipse": np.r_[found.major, found.height, found.ellipsoid[:, 0]],
    }
    return {name: float(np.fmax.reduce(values, initial=np.nan)) for name, values in columns.items()}


@dataclass(frozen=True, eq=False)
class Assessment:
    """A design as NET and EIG judge it."""

    analysis: Analysis
    spectrum: Spectrum
    targets: Targets

    @property
    def figures(self) -> dict[str, float]:
        """The largest value of each quantity that can have a target, in metres and radians."""
        return {"lambda_max": self.spectrum.lambda_max} | largest_values(self.analysis, self.spectrum.g)

    @property
    def unreliability(self) -> Floats:
        """For each observation, its worst ratio to a ceiling."""
        quality = self.analysis.reliability
        ceilings = self.targets.boundary_ceilings(self.analysis.network.observations)
        with np.errstate(invalid="ignore"):
            external = quality.sqrt_lambda_bar / (self.targets.sqrt_lambda_bar or np.inf)
            return np.nan_to_num(np.fmax(external, quality.boundary / ceilings))

    @property
    def missed(self) -> list[str]:
        ceilings = {name: 1.0 if name == "lambda_max" else getattr(self.targets, name) for name in self.figures}
        return [name for name, value in self.figures.items() if ceilings[name] and value > ceilings[name]]
