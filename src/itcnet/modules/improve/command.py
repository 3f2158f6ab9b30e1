"""IMPROVE: the observations that make a design meet its criterion."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import UsageError
from itcnet.core.model.units import SIZES
from itcnet.modules.net import command as net
from itcnet.ui import delivery, options
from itcnet.ui.choices import CriterionChoice, NetOptions
from itcnet.ui.session import Session, amounts, has_plane_and_heights
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.model.network import Network
    from itcnet.core.model.points import Points
    from itcnet.modules.improve.result import Improvement
    from itcnet.modules.improve.targets import Costs, Targets

EXAMPLE = "itcnet improve P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2 --max-sight 2600 --output O3.HAM"
COSTS = {"bearing": 1.0, "distance": 1.0, "set-up": 3.0, "point": 0.0}
Sights = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Ceilings:
    """The targets beside the criterion, as the user gives them. None sets no target."""

    sqrt_lambda_bar: float | None = None
    boundary_cm: float | None = None
    boundary_dmgr: float | None = None
    ellipse_cm: float | None = None

    @classmethod
    def of(cls, arguments: Namespace) -> "Ceilings":
        return cls(
            sqrt_lambda_bar=arguments.max_lambda_bar,
            boundary_cm=arguments.max_boundary,
            boundary_dmgr=arguments.max_angle_boundary,
            ellipse_cm=arguments.max_ellipse,
        )

    def targets(self, criterion: CriterionChoice) -> "Targets":
        """With the criterion, in metres and radians."""

        def converted(value: float | None, unit: str) -> float | None:
            return None if value is None else value * SIZES[unit]

        return itcnet.Targets(
            c0=criterion.c0,
            c1=criterion.c1,
            heights=criterion.heights,
            sqrt_lambda_bar=self.sqrt_lambda_bar,
            boundary_length=converted(self.boundary_cm, "cm"),
            boundary_angle=converted(self.boundary_dmgr, "dmgr"),
            ellipse=converted(self.ellipse_cm, "cm"),
        )


@dataclass(frozen=True)
class ImproveOptions:
    """The options of `itcnet.improve`."""

    model: NetOptions
    max_sight: float | None = None
    visible: Sights | None = None
    forbidden: Sights = ()
    observe: Sequence[str] = ()
    new_points: "Points | None" = None
    costs: "Costs | None" = None
    budget: float | None = None
    thin: bool = False

    def improve(self, network: "Network", targets: "Targets") -> "Improvement":
        return itcnet.improve(
            network,
            targets,
            max_sight=self.max_sight,
            visible=self.visible,
            forbidden=self.forbidden,
            observe=self.observe,
            new_points=self.new_points,
            costs=self.costs,
            budget=self.budget,
            thin=self.thin,
            base=self.model.datum.base,
            free=self.model.datum.free,
            scales=self.model.scales,
            alpha=self.model.alpha,
            power=self.model.power,
        )


def add_arguments(parser: ArgumentParser) -> None:
    options.add_network(parser)
    options.add_datum(parser)
    options.add_scales(parser)
    options.add_levels(parser)
    options.add_criterion(parser)
    for flag, unit, text in (
        ("--max-lambda-bar", "X", "the largest √λ̄"),
        ("--max-boundary", "CM", "the largest boundary value of a length"),
        ("--max-angle-boundary", "DMGR", "the largest boundary value of an angle"),
        ("--max-ellipse", "CM", "the largest half axis of a standard ellipse"),
    ):
        parser.add_argument(flag, type=options.amount, metavar=unit, help=text)
    parser.add_argument("--max-sight", type=options.amount, metavar="METRES", help="the longest candidate")
    parser.add_argument("--visible", metavar="F", help="the pairs of points that see each other")
    parser.add_argument("--forbidden", metavar="F", help="pairs that may not be added")
    parser.add_argument(
        "--observe", nargs="+", default=(), metavar="KIND", help="what a sight adds (default: bearing distance)"
    )
    parser.add_argument("--new-points", metavar="F", help="a point file of optional points")
    for name, cost in COSTS.items():
        text = f"of a new {name} (default {cost:g})"
        parser.add_argument(f"--cost-{name}", type=options.amount, default=cost, metavar="C", help=text)
    parser.add_argument("--budget", type=options.amount, metavar="C", help="spend no more than this")
    parser.add_argument("--thin", action="store_true", help="also remove sights that can be spared")
    parser.add_argument("--output", required=True, metavar="F", help="write the observation file, or a .gkf")
    parser.add_argument("--points-out", metavar="F", help="write the point file with the new points")
    options.add_output(parser, ("after", "before", "cost"))


def command(arguments: Namespace) -> None:
    from itcnet.io.network_files import read_sights

    outputs = delivery.Outputs.of(arguments, arguments.points_out, arguments.output)
    criterion = CriterionChoice.of(arguments)
    reading = options.reading(arguments)
    if arguments.new_points and not arguments.points_out and not arguments.output.lower().endswith(".gkf"):
        raise UsageError("With --new-points the design needs a new point file too. Name it with --points-out.")
    network = reading.network(*arguments.network)
    new = reading.like(network.points).points(arguments.new_points) if arguments.new_points else None
    points = network.points.joined(new) if new else network.points
    visible = read_sights(arguments.visible, points, reading.encoding) if arguments.visible else None
    forbidden = read_sights(arguments.forbidden, points, reading.encoding) if arguments.forbidden else []
    targets = Ceilings.of(arguments).targets(criterion)
    costs = itcnet.Costs(
        bearing=arguments.cost_bearing,
        distance=arguments.cost_distance,
        set_up=arguments.cost_set_up,
        point=arguments.cost_point,
    )
    chosen = ImproveOptions(
        model=NetOptions.of_model(arguments),
        max_sight=arguments.max_sight,
        visible=visible,
        forbidden=forbidden,
        observe=arguments.observe,
        new_points=new,
        costs=costs,
        budget=arguments.budget,
        thin=arguments.thin,
    )
    result = chosen.improve(network, targets)
    delivery.deliver(delivery.report_of(result), outputs, _files(result, arguments.output, arguments.points_out))


def _files(result: "Improvement", observations: str, points: str | None) -> list[delivery.File]:
    files = delivery.observation_file(observations, result.network, "an improved design")
    return files + delivery.point_file(points, result.network.points)


def dialogue(session: Session) -> None:
    session.instructions(
        "IMPROVE", lambda: _run(session), "IMPROVE searches for sights that make a design meet its criterion."
    )


def _run(session: Session) -> None:
    report = session.output_file("report", "IMP.RES")
    network = session.network()
    model = net.ask_model(session, network)
    criterion = session.criterion(heights=has_plane_and_heights(network.involved()))
    help = "Candidates are all sights up to this length. With 0 only a list of visible pairs limits them."
    chosen = ImproveOptions(model, max_sight=session.amount("GIVE THE LONGEST SIGHT IN M. #", help) or None)
    ceilings = Ceilings()
    if session.yes(
        "DO YOU WANT TO SET FURTHER TARGETS, CANDIDATES OR COSTS?",
        "Such as a largest √λ̄, forbidden sights, new points or a budget.",
        "N",
    ):
        ceilings = _ask_ceilings(session)
        chosen = _ask_candidates(session, network, chosen)
        chosen = _ask_costs(session, chosen)
    result = chosen.improve(network, ceilings.targets(criterion))
    name = session.output_file(
        "observations", "IMP.HAM", "OBSERVATIONS OF THE IMPROVED DESIGN", "The observation file, for NET."
    )
    points = None
    if chosen.new_points is not None:
        points = session.output_file("points", "IMP-P.HAM", "ITS POINTS AND CO-ORDINATES")
    session.deliver(delivery.report_of(result), report, _files(result, name, points))


def _ask_ceilings(session: Session) -> Ceilings:
    def largest(what: str) -> float | None:
        return session.amount(f"GIVE THE LARGEST {what} #", "0 sets no target.", "0") or None

    return Ceilings(
        sqrt_lambda_bar=largest("SQRT(LAM-BAR)"),
        boundary_cm=largest("BOUNDARY VALUE OF A LENGTH IN CM"),
        boundary_dmgr=largest("BOUNDARY VALUE OF AN ANGLE IN DMGR"),
        ellipse_cm=largest("HALF AXIS OF A STANDARD ELLIPSE IN CM"),
    )


def _ask_candidates(session: Session, network: "Network", chosen: ImproveOptions) -> ImproveOptions:
    points = network.points
    new = None
    if session.yes("IS THERE A FILE OF OPTIONAL NEW POINTS?", "They are used only where they pay.", "N"):
        new = session.input_file("new points", session.reading.like(points).points, help="A point file.")
        points = points.joined(new)
    visible = _ask_sights(session, "visible", points)
    forbidden = _ask_sights(session, "forbidden", points)
    return replace(chosen, new_points=new, visible=visible, forbidden=forbidden or ())


def _ask_sights(session: Session, role: str, points: "Points") -> Sights | None:
    from itcnet.io.network_files import read_sights

    if not session.yes(f"IS THERE A FILE OF {role.upper()} SIGHTS?", "It lists pairs of points, one to a line.", "N"):
        return None
    return session.input_file(
        role, lambda name: read_sights(name, points, session.reading.encoding), help="Two points to a line."
    )


def _ask_costs(session: Session, chosen: ImproveOptions) -> ImproveOptions:
    def parse(answer: str) -> "Costs":
        bearing, distance, set_up, point = amounts(answer, len(COSTS))
        return itcnet.Costs(bearing=bearing, distance=distance, set_up=set_up, point=point)

    say("GIVE THE COSTS OF A BEARING, A DISTANCE, A NEW SET-UP AND A NEW POINT")
    usual = " ".join(f"{cost:g}" for cost in COSTS.values())
    costs = session.ask("#", parse, "Four numbers, in any one unit.", usual)
    budget = session.amount("GIVE THE BUDGET #", "0 sets no budget.", "0") or None
    thin = session.yes("MAY PLANNED SIGHTS BE REMOVED?", "Y thins out a design that has more than it needs.", "N")
    return replace(chosen, costs=costs, budget=budget, thin=thin)
