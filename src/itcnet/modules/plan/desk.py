"""PLAN's state: the designs so far, the view, and what each line does to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from itcnet.core.errors import counted, listed
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.io.comments import Comment
from itcnet.io.importing import empty_network
from itcnet.io.own.weight_file import format_weights
from itcnet.io.tables.numbers import quoted
from itcnet.io.tables.sheets import words as split
from itcnet.io.tables.text import find_file
from itcnet.io.writing import write_files
from itcnet.modules.improve.candidates import nearby_candidates
from itcnet.modules.indat import draft
from itcnet.modules.net.command import session_report
from itcnet.modules.plan import PLAN_RESCUE, edits, storing
from itcnet.modules.plan import report as plan
from itcnet.modules.plan.compute import Design, Judgement, judge
from itcnet.modules.plan.manual import MANUAL
from itcnet.modules.plan.suggestions import Suggestion, suggestions, with_added
from itcnet.report.board import Board
from itcnet.ui import afterwards, delivery, options
from itcnet.ui.desk import Desk, Words
from itcnet.ui.replies import file_name
from itcnet.ui.session import NETWORK_ROLES, Session

USUAL_NAMES = ("PLAN-P.HAM", "PLAN-O.HAM", "PLAN-G.HAM")
Edit = Callable[[Design, Words], Design]
EDITS: dict[str, Edit] = {
    "point": edits.add_point,
    "move": edits.move_point,
    **{verb: partial(edits.add_sights, verb) for verb in edits.SIGHTS},
    **{verb: partial(edits.add_observation, verb) for verb in edits.OBSERVATIONS},
    "remove": edits.remove,
    "instrument": edits.set_instrument,
    "base": edits.set_base,
    "units": edits.set_units,
    **edits.SETTINGS,
}


@dataclass(frozen=True, eq=False)
class _Draft:
    design: Design
    comments: tuple[Comment, ...] = ()


class PlanDesk(Desk[_Draft]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _Draft(Design(empty_network(session.reading.units))))
        self.names: Sequence[str] = USUAL_NAMES
        self.now = judge(self.design)
        self.earlier: dict[str, float] = {}
        """The last known value of each figure before the latest change."""
        self.map = plan.View().map
        self.suggested: list[Suggestion] = []
        self.actions = {
            "suggest": self.suggest,
            "take": self.take,
            **self.actions,
            "map": self.switch_map,
            "list": self.show_data,
            "report": self.show_report,
            "open": self.open,
            "new": self.new,
            "save": self.save,
            "plot": self.plot,
        }

    @property
    def design(self) -> Design:
        return self.step.state.design

    @property
    def network(self) -> Network:
        return self.design.network

    @property
    def verbs(self) -> list[str]:
        return [*EDITS, *self.actions]

    @property
    def words(self) -> list[str]:
        return [*self.verbs, *plan.MAPS, *self.network.points.ids]

    @property
    def is_unsaved(self) -> bool:
        return super().is_unsaved and len(self.network.points) > 0

    def verb_of(self, word: str) -> str:
        return edits.verb_of(word)

    def board(self) -> Board:
        return plan.board(self.now, self.earlier, plan.View(self.map, self.zoomed), self.suggested)

    def do(self, line: str) -> list[str]:
        first, *words = split(line) or [""]
        verb = edits.verb_of(first)
        known = self.design.network.points.index
        words = [word if word in known else word.rstrip(",;") for word in words if word.strip(",;")]
        if verb.isdecimal():
            return self.take([first, *words])
        if verb in self.actions:
            return self.actions[verb](words)
        if verb not in EDITS:
            raise MANUAL.unknown_verb(first, self.verbs)
        if words:
            return self.change(line, EDITS[verb](self.design, words))
        if verb == "instrument" and self.now.design.network.weights.precision:
            network = self.now.design.network
            return [f"In use: {'; '.join(format_weights(network.weights, network.units))}"]
        raise MANUAL.form_error(verb)

    def change(self, line: str, design: Design, comments: tuple[Comment, ...] | None = None) -> list[str]:
        before = self.now.design.network
        findings = design.network.findings
        design = replace(design, network=replace(design.network, findings=()))
        judgement = judge(storing.weighted(design))
        self.push(line, _Draft(design, self.step.state.comments if comments is None else comments))
        self._show(judgement)
        new_defaults = [found for found in judgement.design.network.findings if found not in before.findings]
        return [
            f"{line}{plan.difference(before, design.network)}",
            *(finding.brief for finding in findings),
            *(f'{finding.brief} "help instrument" says how.' for finding in new_defaults),
        ]

    def _show(self, judgement: Judgement) -> None:
        self.earlier |= self.now.figures
        self.now = judgement
        self.suggested = []
        self.unzoom_if_gone()

    def start_from_here(self) -> None:
        """What was opened is the beginning: it is not undone, and is compared with nothing."""
        self.steps = self.steps[-1:]
        self.stored = self.steps[0]
        self.earlier = {}

    def recompute(self) -> None:
        self._show(judge(storing.weighted(self.design)))

    def suggest(self, words: Words) -> list[str]:
        possible = nearby_candidates(self.now.design.network, self.metres(words) if words else None)
        self.suggested = suggestions(
            self.now, possible.observations, lambda added: storing.weighted(with_added(self.design, added))
        )
        return plan.suggestion_lines(self.now, self.suggested, possible.reach)

    def take(self, words: Words) -> list[str]:
        if not self.suggested:
            raise ValueError("there is nothing to take. Type suggest first.")
        offered = {str(number): suggestion for number, suggestion in enumerate(self.suggested, 1)}
        wanted = list(dict.fromkeys(words)) or ["1"]
        if any(number not in offered for number in wanted):
            raise ValueError(f"take {listed(list(offered), last='or')}.")
        taken = [offered[number] for number in wanted]
        line = listed([plan.named(suggestion) for suggestion in taken])
        added = Observations.joined([suggestion.observations for suggestion in taken])
        return self.change(line, with_added(self.design, added))

    def point_lines(self, name: str) -> list[str]:
        return plan.point_lines(self.now, name)

    def switch_map(self, words: Words) -> list[str]:
        """By its name or the start of it, or else to the next."""
        names = list(plan.MAPS)
        chosen = [names[(names.index(self.map) + 1) % len(names)]]
        if words:
            chosen = [name for name in names if name.startswith(words[0].lower())]
        if len(chosen) != 1:
            raise ValueError(f"choose {listed(names, last='or')}.")
        self.map = chosen[0]
        return [plan.map_line(self.now, chosen[0])]

    def show_data(self, _: Words) -> list[str]:
        lines = draft.listing(self.now.design.network)
        afterwards.view(self.session.dialogue, lines, ())
        return []

    def show_report(self, _: Words) -> list[str]:
        if self.now.analysis is None:
            raise ValueError("there is no report until the design is determined.")
        afterwards.view_report(self.session.dialogue, session_report(self.session, self.now.analysis))
        return []

    def open(self, words: Words) -> list[str]:
        names = [str(find_file(file_name(word))) for word in words or PLAN_RESCUE]
        design, comments = storing.opened(names, self.session.reading)
        said = self.change(f"open {' '.join(map(quoted, names))}", design, comments)
        self.earlier = {}
        if words:
            self.stored = self.step
        return said

    def new(self, words: Words) -> list[str]:
        if words:
            raise ValueError("new stands alone. To add a point, type such as: point A 100 200")
        return self.change("new", Design(empty_network(self.design.network.units)), ())

    def save(self, words: Words) -> list[str]:
        if len(words) not in (0, len(NETWORK_ROLES)):
            raise ValueError("name the point, the observation and the weight file, such as: save P.HAM O.HAM G.HAM")
        if not len(self.design.network.points):
            raise ValueError("there is nothing to save yet.")
        names = [file_name(word) for word in words] or self.names
        storing.save(self.design, self.step.state.comments, names)
        self.names = names
        self.stored = self.step
        self._hand_on()
        flags = f" --scales {self.design.scales}" if self.design.scales else ""
        return [f"Saved. For the whole report: itcnet net design {' '.join(map(quoted, names))}{flags}"]

    def _hand_on(self) -> None:
        """The next module of a job starts from what was saved. The base is in the point file."""
        usual = self.session.usual
        self.session.recent |= dict(zip(NETWORK_ROLES, self.names))
        usual.pop("base", None)
        usual["scales"] = str(self.design.scales)
        if criterion := self.design.criterion:
            usual["criterion"] = f"{criterion.c0:g} {criterion.c1:g}"

    def plot(self, words: Words) -> list[str]:
        name = file_name(" ".join(words) or "PLAN.png")
        if not name.lower().endswith(options.PICTURES):
            raise ValueError("the name should end in .svg, .png or .pdf.")
        scene = self.board().scene
        if scene is None:
            raise ValueError("there is nothing to draw yet.")
        write_files([delivery.picture_file(name, [scene])])
        return [f"Written: {name}"]

    def rescue(self) -> str:
        storing.save(self.design, self.step.state.comments, PLAN_RESCUE)
        changes = counted(len(self.steps) - 1, "change")
        return f"The design is kept, after {changes}, in {listed(PLAN_RESCUE)}. In PLAN, open alone brings it back."
