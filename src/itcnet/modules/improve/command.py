"""IMPROVE: the observations that make a design meet its criterion."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from itcnet.core.model.units import SIZES
from itcnet.modules.improve.options import COSTS, ImproveOptions
from itcnet.modules.net import command as net
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.replies import amounts, has_plane_and_heights
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.model.network import Network
    from itcnet.core.model.points import Points
    from itcnet.modules.improve.result import Improvement
    from itcnet.ui.session import Session

EXAMPLE = "itcnet improve P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2 --max-sight 2600 --output O3.HAM"
Sights = Sequence[tuple[str, str]]
Keywords = dict[str, object]
"""Of `improve`."""


def command(options: ImproveOptions) -> Outcome:
    from itcnet.io.network_files import read_sights
    from itcnet.modules.improve.compute import improve
    from itcnet.modules.improve.report import improve_report

    reading = options.reading()
    network = reading.network(*options.network)
    new = reading.like(network.points).points(options.new_points) if options.new_points else None
    points = network.points.joined(new) if new else network.points
    visible = read_sights(options.visible, points, reading.encoding) if options.visible else None
    forbidden = read_sights(options.forbidden, points, reading.encoding) if options.forbidden else []
    result = options.call(improve, network, new_points=new, visible=visible, forbidden=forbidden)
    return Outcome(improve_report(result), _files(result, options.output, options.points_out))


def _files(result: "Improvement", observations: str, points: str | None) -> list[delivery.File]:
    files = delivery.observation_file(observations, result.network, "an improved design")
    return files + delivery.point_file(points, result.network.points)


def dialogue(session: "Session") -> None:
    session.instructions(
        "IMPROVE", lambda: _run(session), "IMPROVE searches for sights that make a design meet its criterion."
    )


def _run(session: "Session") -> None:
    report = session.output_file("report", "IMP.RES")
    network = session.network()
    from itcnet.modules.improve.compute import improve
    from itcnet.modules.improve.report import improve_report

    model = net.ask_model(session, network)
    criterion = session.criterion(heights=has_plane_and_heights(network.involved()))
    help = "Candidates are all sights up to this length. With 0 only a list of visible pairs limits them."
    chosen: Keywords = {"max_sight": session.amount("GIVE THE LONGEST SIGHT IN M. #", help) or None}
    if session.yes(
        "DO YOU WANT TO SET FURTHER TARGETS, CANDIDATES OR COSTS?",
        "Such as a largest √λ̄, forbidden sights, new points or a budget.",
        "N",
    ):
        chosen |= _ask_ceilings(session) | _ask_candidates(session, network) | _ask_costs(session)
    result = model.call(improve, network, **vars(criterion), **chosen)
    name = session.output_file(
        "observations", "IMP.HAM", "OBSERVATIONS OF THE IMPROVED DESIGN", "The observation file, for NET."
    )
    points = None
    if chosen.get("new_points") is not None:
        points = session.output_file("points", "IMP-P.HAM", "ITS POINTS AND CO-ORDINATES")
    session.deliver(improve_report(result), report, _files(result, name, points))


def _ask_ceilings(session: "Session") -> Keywords:
    def largest(what: str, unit: float = 1.0) -> float | None:
        return session.amount(f"GIVE THE LARGEST {what} #", "0 sets no target.", "0") * unit or None

    return {
        "max_lambda_bar": largest("SQRT(LAM-BAR)"),
        "max_boundary": largest("BOUNDARY VALUE OF A LENGTH IN CM", SIZES["cm"]),
        "max_angle_boundary": largest("BOUNDARY VALUE OF AN ANGLE IN DMGR", SIZES["dmgr"]),
        "max_ellipse": largest("HALF AXIS OF A STANDARD ELLIPSE IN CM", SIZES["cm"]),
    }


def _ask_candidates(session: "Session", network: "Network") -> Keywords:
    points = network.points
    new = None
    if session.yes("IS THERE A FILE OF OPTIONAL NEW POINTS?", "They are used only where they pay.", "N"):
        new = session.input_file("new points", session.reading.like(points).points, help="A point file.")
        points = points.joined(new)
    visible = _ask_sights(session, "visible", points)
    forbidden = _ask_sights(session, "forbidden", points)
    return {"new_points": new, "visible": visible, "forbidden": forbidden or ()}


def _ask_sights(session: "Session", role: str, points: "Points") -> Sights | None:
    from itcnet.io.network_files import read_sights

    if not session.yes(f"IS THERE A FILE OF {role.upper()} SIGHTS?", "It lists pairs of points, one to a line.", "N"):
        return None
    return session.input_file(
        role, lambda name: read_sights(name, points, session.reading.encoding), help="Two points to a line."
    )


def _ask_costs(session: "Session") -> Keywords:
    from itcnet.modules.improve.targets import Costs

    def parse(answer: str) -> Costs:
        bearing, distance, set_up, point = amounts(answer, len(COSTS))
        return Costs(bearing=bearing, distance=distance, set_up=set_up, point=point)

    say("GIVE THE COSTS OF A BEARING, A DISTANCE, A NEW SET-UP AND A NEW POINT")
    usual = " ".join(f"{cost:g}" for cost in COSTS.values())
    costs = session.ask("#", parse, "Four numbers, in any one unit.", usual)
    budget = session.amount("GIVE THE BUDGET #", "0 sets no budget.", "0") or None
    thin = session.yes("MAY PLANNED SIGHTS BE REMOVED?", "Y thins out a design that has more than it needs.", "N")
    return {"costs": costs, "budget": budget, "thin": thin}


MODULE = Module({"": Command(ImproveOptions, command, EXAMPLE)}, dialogue)
