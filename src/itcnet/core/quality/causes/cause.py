"""A type of alternative hypothesis, one hypothesis of that type, and a cause as it is told to the user."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.findings import Finding
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.network import Network
from itcnet.core.model.origins import Place
from itcnet.core.quality.causes.hypotheses import Hypotheses
from itcnet.core.quality.levels import log_p_value

if TYPE_CHECKING:
    from itcnet.core.model.corrections import Correction

MISTAKES = ("wrong_id", "reversed_sign", "reversed_face", "swapped_ids")  # the causes that are made in booking
Tested = TypeVar("Tested")  # what the hypotheses are drawn from
Named = TypeVar("Named")  # what has the names and the units for the words


class Adaptation(Enum):
    """What snooping does about a cause: it removes its observations, frees its point, estimates its ∇, or undoes it."""

    REMOVE = "removed"
    FREE = "freed"
    ESTIMATE = "estimated"
    CORRECT = "corrected"


@dataclass(frozen=True)
class Wording:
    """A cause in a surveyor's words."""

    subject: str
    """What is at fault, such as `control point P2`."""
    statement: str
    """A sentence with its size."""
    remedy: str
    check: str
    """The observation that would test this cause alone."""
    points: tuple[str, ...] = ()
    correction: "Correction | None" = None
    """What mends it. `model.proposing` writes one."""
    warning: Finding | None = None
    """For a fault in a whole file, what the result warns of, also once snooping has mended it."""
    is_slip: bool = False
    """Whether it is an everyday slip, and so likelier than a plain error in its sight that fits alike."""

    @property
    def to_decide(self) -> str:
        """What to measure, where this cause has rivals."""
        repeated = self.check.removesuffix(", measured again")
        return f"To decide, add {self.check}." if repeated == self.check else f"To decide, measure {repeated} again."


@dataclass(frozen=True)
class HypothesisType(Generic[Tested, Named]):
    """One row of the table of causes: a fault that may lie in many places, such as a centring error at any station."""

    name: str
    """Its `cause` in JSON."""
    hypotheses: Callable[[Tested], Iterator[Hypotheses]]
    """Yields C for every place where the fault may lie."""
    share: float
    """Of the false alarms that all causes together may raise."""
    adaptation: Adaptation
    wording: Callable[[Named, "AlternativeHypothesis"], Wording]
    quantity: str = ""
    """Of its estimate: `length`, `angle`, `ppm` or `number`; empty for that of its observations."""
    in_design: bool = False
    """Whether a design gives its boundary value."""
    is_local: bool = False
    """Whether each hypothesis lies in the rows of one station, and takes them from `Geometry.local_rows`."""
    is_plain: bool = False
    """Whether this is the everyday fault, which any other cause must beat clearly."""
    is_pattern: bool = False
    """Whether its size is told by what the other unknowns leave of it, as they may absorb nearly all."""
    plausible: float = np.inf
    """A larger estimate is no everyday slip, and makes no rival to a cause of a likelier size."""


@dataclass(frozen=True, eq=False)
class AlternativeHypothesis:
    """One fault in one place. C is zero but in its `rows`, where it holds the (rows, q) `values`.

    The fields from `amounts` on are set once it has been tested.
    """

    type: HypothesisType[Any, Any]
    rows: Ints
    values: Floats
    peers: int
    """How many hypotheses of its type there are."""
    point: int = -1
    """The point that it displaces, if any..."""
    directions: Floats | None = None
    """...and (q, 3): how a unit of each parameter moves that point."""
    amounts: Floats | None = None
    """The estimate of ∇, for each column of `values`."""
    estimable: Floats | None = None
    """(columns, k): the combinations of ∇ that the network can tell."""
    error_sigma: Floats | None = None
    """The σ of each row's estimated error."""
    visible: float = 0.0
    """Of a pattern, its largest effect on a residual."""
    test: float = 0.0
    """T, which is χ² on k degrees of freedom if there is no such cause."""
    score: float = 0.0
    """Above 0 where chance does not explain T, however many tests were made. The higher, the likelier."""
    rivals: tuple["AlternativeHypothesis", ...] = ()
    """Those that explain the same misfit about as well."""
    or_weights: "Cause | None" = None
    """Misjudged σ, where these would too."""

    @property
    def freedom(self) -> int:
        """The degrees of freedom of its test: the rank of CᵀMC, which is at most q."""
        return 0 if self.estimable is None else int(self.estimable.shape[1])

    @property
    def is_single(self) -> bool:
        """Whether this is a plain gross error in one observation."""
        return self.type.adaptation is Adaptation.REMOVE and len(self.rows) == 1

    @property
    def needed_freedom(self) -> int:
        """What is removed or freed must be checked in every part, or the network would lose its hold."""
        return 0 if self.type.adaptation is Adaptation.ESTIMATE else int(np.abs(self.values).any(axis=0).sum())

    @property
    def is_curable(self) -> bool:
        """Whether snooping can adapt the model to it."""
        return self.freedom >= self.needed_freedom

    @property
    def is_plausible(self) -> bool:
        assert self.amounts is not None
        return bool(np.abs(self.amounts).max() <= self.type.plausible)

    @property
    def errors(self) -> Floats:
        """C∇: what it adds to each of its rows, in metres or radians."""
        assert self.amounts is not None
        return self.values @ self.amounts

    @property
    def shift(self) -> Floats:
        """Of its point, in the network's axes."""
        assert self.amounts is not None
        assert self.directions is not None
        return self.amounts @ self.directions

    def renumbered(self, kept: Ints) -> "AlternativeHypothesis":
        """For the whole network, of which the rows `kept` were tested."""
        return replace(self, rows=kept[self.rows], rivals=tuple(rival.renumbered(kept) for rival in self.rivals))


@dataclass(frozen=True, eq=False)
class Cause:
    """A fault that explains the misfit of an adjustment, or a part of it."""

    cause: str
    """Its type, such as `observation`, `control_point`, `scale` or `weights`."""
    wording: Wording
    estimate: Floats
    """In metres or radians: a shift as east, north and up, a scale as a ratio less 1, weights as a factor on σ."""
    quantities: tuple[str, ...]
    """For each number of the estimate: `length`, `angle`, `image`, `ppm` or `number`."""
    p_value: float
    """The chance of so large a test value in this one test, were there no such fault."""
    observations: tuple[str, ...] = ()
    """Those at fault, in words, where the cause is their own."""
    is_shift: bool = False
    rivals: tuple["Cause", ...] = ()
    """Causes that cannot be told from this one."""
    adaptation: Adaptation | None = None
    """What snooping did about it."""
    places: tuple[Place, ...] = ()
    """Where its observations, or its control point, stand in the sources."""

    @property
    def file(self) -> str | None:
        """The source that holds the fault; the first, if several do."""
        return self.places[0].file if self.places else None

    @property
    def lines(self) -> tuple[int, ...]:
        return self.places[0].lines if self.places else ()

    @property
    def points(self) -> tuple[str, ...]:
        return self.wording.points

    @property
    def text(self) -> str:
        return self.wording.statement

    @property
    def correction(self) -> str | None:
        """The line that mends it, for `adjust(corrections=...)`."""
        return self.wording.correction.line if self.wording.correction else None


def as_slip(cause: Cause) -> Cause:
    """A wrong height that explains a plain error in its sight comes first, and that error becomes its rival."""
    if cause.cause != "observation" or len(cause.observations) != 1:
        return cause
    for slip in cause.rivals:
        if slip.wording.is_slip and slip.points in (cause.points, cause.points[:1], cause.points[1:]):
            plain = replace(cause, rivals=(), adaptation=None)
            others = (rival for rival in cause.rivals if rival is not slip)
            return replace(slip, rivals=(plain, *others), adaptation=cause.adaptation)
    return cause


@dataclass(frozen=True)
class CauseBoundary:
    """The boundary value, or minimal detectable size, of one cause."""

    cause: str
    subject: str
    points: tuple[str, ...]
    quantity: str
    boundary: float
    """In the least favourable direction, in metres or radians or as a ratio; infinite where nothing checks it."""


def cause_of(hypothesis: AlternativeHypothesis, network: Network) -> Cause:
    """A tested hypothesis as a result holds it: plain data, with its words, and with errors in the user's axes."""
    from itcnet.core.quality.causes.cures import cure

    assert hypothesis.amounts is not None
    wording = hypothesis.type.wording(network, hypothesis)
    places = () if hypothesis.type.adaptation is Adaptation.FREE else network.place_of(hypothesis.rows)
    if not places and hypothesis.point >= 0:
        places = network.points.place_of([hypothesis.point])
    estimate, quantities, names = hypothesis.amounts, (hypothesis.type.quantity,) * len(hypothesis.amounts), list[str]()
    is_shift = hypothesis.directions is not None and hypothesis.type.name != "height_of_set_up"
    if is_shift:
        estimate, quantities = hypothesis.shift, ("length",) * 3
    elif not hypothesis.type.quantity:
        own = network.observations.take(hypothesis.rows)
        estimate = hypothesis.errors * own.in_user_axes(network.units)[1]
        quantities = tuple(KINDS[code].quantity for code in own.kind.tolist())
        names = [network.describe(row) for row in hypothesis.rows.tolist()]
    return Cause(
        cause=hypothesis.type.name,
        wording=replace(wording, correction=wording.correction or cure(network, hypothesis)),
        estimate=estimate,
        quantities=quantities,
        p_value=float(np.exp(log_p_value(hypothesis.test, hypothesis.freedom))),
        observations=tuple(names),
        is_shift=is_shift,
        places=places,
        rivals=(*(cause_of(rival, network) for rival in hypothesis.rivals), *filter(None, [hypothesis.or_weights])),
    )
