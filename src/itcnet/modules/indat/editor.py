"""INDAT at the prompt: a network that is typed, read, corrected and saved."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import InputError, ItcnetError, UsageError, counted, listed
from itcnet.core.model.kinds import SECTIONS, SIGHT
from itcnet.core.model.units import SIZES
from itcnet.io.tables.sheets import words
from itcnet.io.writing import ANY_FILE, check_output, input_mark, write_files
from itcnet.modules.indat.rescue import RESCUE, settle
from itcnet.ui.session import Session
from itcnet.ui.terminal.dialogue import Prompt
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.core.model.network import Network
    from itcnet.io.comments import Comment
    from itcnet.io.importing import Imported
    from itcnet.io.network_files import Reading
    from itcnet.report.page import Report

MEANINGS = {
    "BEARINGS": "BEARINGS are readings of the horizontal circle, whose zero is unknown. AZIMUTHS are from north.",
    "AZIMUTHS": "AZIMUTHS are from north. Readings of the horizontal circle, whose zero is unknown, are BEARINGS.",
    "LEVELLING": "A height difference is the target's height less the station's. Give the line's length as km=1.2.",
}
WEIGHT_HELP = {
    "angle": "σ = √(a1² + (a2/d)²), for a sight of d km. Or give it with its unit, such as: 3 arcsec",
    "length": "σ = √(b1² + (b2·d)²), for a length of d km. Or give the maker's figures, such as: 2 mm + 2 ppm",
    "levelling": "σ = √(h1² + h2²·d), for a line of d km. Or give it with its unit, such as: 2 mm/sqrt(km)",
    "constant": "σ = √(s1² + s2²). Give 0 as the second.",
}
TYPICAL_WEIGHTS = {
    "angle": ("The paper takes", 10 * SIZES["dmgr"], 0.0),
    "length": ("The paper takes", 0.0, 0.015),
    "levelling": ("An engineer's level has", 0.0, 0.002),
}
"""In radians and metres."""
EXAMPLE_ANGLES = {"gon": "63.9348", "deg": "57.5412", "dms": "57-32-28.4", "ddmmss": "57.32284"}
FILES = {
    "points": ("point", "P.HAM", "POINTS AND CO-ORDINATES"),
    "observations": ("observation", "O.HAM", "OBSERVATIONS"),
    "weights": ("weight", "G.HAM", "WEIGHTCOEFFICIENTS FOR THE OBSERVATIONS"),
}
UNDO = "undo"


@dataclass(frozen=True)
class UndoStep:
    """A change, in words, and all that there was before it."""

    what: str
    network: "Network"
    reading: "Reading"
    loaded: list[str]
    comments: "tuple[Comment, ...]"
    notations: set[str]


def imported_report(imported: "Imported") -> "Report":
    from itcnet.modules.indat.compute import inspected
    from itcnet.modules.indat.report import indat_report

    return indat_report(inspected(imported.network, imported.sources, imported.work))


class Editor:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.unsaved = False
        self.loaded: list[str] = []
        self.comments: tuple[Comment, ...] = ()
        self.notations: set[str] = set()
        """Those in which angles were typed."""
        self.history: list[UndoStep] = []
        self.questioned = ""
        """The line that is taken if it is typed once more."""
        self.amended: dict[str, str] = {}
        """For each role, the file of INDAT's own that was loaded to be saved again."""
        self.saved: list[str] = []

    @cached_property
    def network(self) -> "Network":
        from itcnet.io.importing import empty_network

        return empty_network(self.session.reading.units)

    @property
    def shown(self) -> "Network":
        """Angles that were typed in D-M-S come back so. A plain number is still read in the unit that is asked for."""
        from itcnet.modules.indat import draft

        return draft.in_dms(self.network) if "dms" in self.notations else self.network

    def _before(self, what: str) -> UndoStep:
        return UndoStep(what, self.network, self.session.reading, [*self.loaded], self.comments, set(self.notations))

    def undo(self) -> None:
        if not self.history:
            explain("There is nothing to undo.")
            return
        step = self.history.pop()
        self.network, self.session.reading, self.loaded = step.network, step.reading, step.loaded
        self.comments, self.notations = step.comments, step.notations
        self.unsaved = bool(self.history or self.saved)
        explain(f"Taken back: {step.what}")

    def _may_drop(self) -> bool:
        return not self.unsaved or self.session.yes("DO YOU WANT TO DROP WHAT IS NOT SAVED?", "N keeps it.", "N")

    def start_anew(self) -> None:
        from itcnet.io.importing import empty_network

        if not self._may_drop():
            return
        self.history.append(self._before("the new start"))
        self.amended = {}
        self.network = empty_network(self.session.reading.units)
        self.unsaved = False
        self.loaded = []
        self.comments = ()
        self.notations = set()

    def take_last(self) -> None:
        names = self.session.last_network()
        if not names:
            raise UsageError("No network has been read or saved yet. F reads one.")
        if self._may_drop():
            self._take(names)

    def take_rescued(self) -> None:
        if self._may_drop():
            self._take(RESCUE)
            self.unsaved = True

    def take_to_amend(self, names: Sequence[str]) -> None:
        self._take(names)
        self.history = []
        for (role, (kind, _, _)), name in zip(FILES.items(), names):
            with suppress(ItcnetError):
                check_output(name, input_mark(kind))
                self.amended[role] = name

    def _take(self, names: Sequence[str]) -> None:
        from itcnet.io.importing import gather

        imported = gather(names, self.session.reading)
        self.history.append(self._before(f"the loading of {listed(names)}"))
        self.network = replace(imported.network, findings=())
        self.loaded, self.comments, self.notations = [*names], imported.comments, set()
        self.unsaved = False
        self.amended = {}
        explain(f"The network of {listed(names)} is loaded. N starts a new one.")

    def units(self) -> None:
        from itcnet.modules.indat import draft

        before = self._before("the units")
        self.network = draft.with_units(self.network, self.session.choose_units())
        self.history.append(before)
        self.notations = set()

    def change(
        self, edit: Callable[["Network", str], "Network"], help: str, recorded_after: str = "", in_list: bool = False
    ) -> bool:
        """Ask for one line and apply it. False for an empty line, or E. Within a list of lines, undo is one too."""

        def parse(answer: str) -> bool:
            if answer.upper() in ("", "E"):
                return False
            if in_list and answer.lower() == UNDO:
                self.undo()
                return True
            before = self._before(answer)
            try:
                self.network = edit(self.network, answer)
            except (ItcnetError, ValueError) as error:
                self.notations = before.notations
                if self.session.dialogue.answers.live and answer != self.questioned:
                    error.args = (f"{error} This line is dropped.",)
                raise
            self.history.append(before)
            self.unsaved = True
            return True

        question = Prompt("#", help, words=self.network.points.ids, recorded_after=recorded_after)
        return self.session.dialogue.ask(question, parse)

    def lines(self, heading: str, edit: Callable[["Network", str], "Network"], help: str, example: str = "") -> None:
        say(heading)
        if example and self.session.dialogue.answers.live:
            explain(f"SUCH AS: {example}")
        say("END WITH AN EMPTY LINE")
        while self.change(edit, f"{help} undo takes back the last line.", in_list=True):
            pass

    def points(self) -> None:
        from itcnet.modules.indat.draft import WITHOUT_POSITION, with_new_or_blank_point

        help = f"Such as: 7 2500.0 3375.0, with a height if you wish. {WITHOUT_POSITION} "
        help += "A line may end in fixed, fixed xy or fixed z, for control; or in datum, or free."
        heading = f"GIVE POINTNUMBER, X AND Y IN {self.network.units.length.upper()}"
        self.lines(
            heading, with_new_or_blank_point, help, "7 2500.0 3375.0   CONTROL: A 0 0 fixed   A HEIGHT: BM1 - - 100.0"
        )

    def _example(self, section: str) -> str:
        kind, *others = SECTIONS[section]
        if section == "LEVELLING":
            return "BM1 A -1.234 km=0.8"
        if others or kind.roles != SIGHT:
            return ""
        return f"A B {EXAMPLE_ANGLES.get(self.network.units.notation, '') if kind.quantity == 'angle' else '412.305'}"

    def observations(self, section: str) -> None:
        kinds = SECTIONS[section]
        unit = self.network.units.of(kinds[0].quantity).upper()
        heading = (
            f"GIVE {', '.join(kinds[0].roles)} AND, IF MEASURED, "
            f"{' '.join(kind.name for kind in kinds)} IN {unit} AND INSTRUMENT"
        )
        help = (
            f"{MEANINGS.get(section, '')} A planned observation needs only its points. You may add sigma= in "
            f"{self.network.units.small(kinds[0].quantity)}, set=, hi=, ht= or km=."
        ).strip()
        self.lines(heading.upper().replace("_", " "), partial(self._observed, section), help, self._example(section))

    def _observed(self, section: str, network: "Network", line: str) -> "Network":
        from itcnet.modules.indat import draft

        known = len(network.points)
        if section == "LEVELLING":
            network = draft.with_levelled(network, line)
        self._question(network, section, line)
        notation = draft.notation_of(network, section, line)
        if new := network.points.ids[known:]:
            explain(f"New: {listed(new)}. P gives a point its height.")
        if notation and notation not in self.notations:
            self.notations.add(notation)
            if self.notations == {"dms", "gon"}:
                explain("Note: angles in D-M-S are in degrees, but plain numbers are in gon. U sets the units.")
        return draft.with_observation(network, section, line)

    def _question(self, network: "Network", section: str, line: str) -> None:
        """A keyboard confirms a value that cannot be by typing it again. A question would swallow a pasted line."""
        from itcnet.modules.indat import draft

        is_confirmed, self.questioned = line == self.questioned, ""
        if (doubt := draft.doubt(network, section, line)) and not is_confirmed:
            if self.session.dialogue.answers.live:
                self.questioned = line
                raise InputError(f"{doubt} The line is dropped. If it is right, type it again.")
            explain(f"Warning: {doubt} Check it, and the units.")
        for remark in draft.dropped(network, section, line):
            explain(remark)

    def other(self) -> None:
        explain("WHICH KIND? " + " ".join(SECTIONS))
        self.observations(self.session.dialogue.choice("#", list(SECTIONS), MEANINGS["BEARINGS"]))

    def weights(self) -> None:
        """A keyboard is asked for what the network has. An answer file always has the two lines of 1980."""
        from itcnet.modules.indat import draft

        dialogue = self.session.dialogue
        usual = ["BEARINGS", "DISTANCES"]
        wanted = (draft.weighed_sections(self.network) if dialogue.answers.live else []) or usual
        for section in usual:
            if section in wanted:
                self._weight(section)
            else:
                dialogue.imply("")
        for section in wanted:
            if section not in usual and not self._weight(section, recorded_after=f"{section} "):
                dialogue.record.pop()  # in an answer file an empty line would end the further lines
        units = self.network.units
        heading = f"GIVE FURTHER LINES FOR THE WEIGHTCOEFFICIENT FILE, IN {units.small_angle} AND {units.small_length}"
        help = "Any line of a weight file, such as DISTANCES 2 mm + 2 ppm, LEVELLING 0 0.1 or CENTRING 0.1."
        self.lines(heading.upper(), draft.with_weight, help)

    def _weight(self, section: str, recorded_after: str = "") -> bool:
        from itcnet.core.model.weights import FORMULAE
        from itcnet.modules.indat import draft

        kind = SECTIONS[section][0]
        formula = FORMULAE[kind.precision]
        unit = self.network.units.small(kind.quantity)
        say(f"GIVE {formula.letter}1 IN {unit} AND {formula.letter}2 IN {unit}{formula.per} FOR THE {section}".upper())
        help = WEIGHT_HELP[kind.precision]
        if kind.precision in TYPICAL_WEIGHTS:
            whose, first, second = TYPICAL_WEIGHTS[kind.precision]
            help += f"\n{whose} {first / SIZES[unit]:.3g} {second / SIZES[unit]:.3g}, in {unit}."
        return self.change(partial(draft.with_weight, section=section), help, recorded_after)

    def list(self) -> None:
        from itcnet.modules.indat import draft

        say("\n".join(draft.listing(self.shown)))

    def load(self) -> None:
        from itcnet.io.importing import gather

        help = (
            "A point, observation or weight file, a CSV or .xlsx table, a .gkf or an instrument's file. "
            "It is added to what is there."
        )
        earlier = [name for name in RESCUE if Path(name).exists()]
        if not earlier:
            earlier = [self.session.recent.get(role, "") for role in FILES]
        self.session.recent["source"] = next((name for name in earlier if name not in self.loaded), "")
        imported = self.session.input_file(
            "source", lambda name: gather([name], self.session.reading, self.network), help=help
        )
        self.history.append(self._before(f"the reading of {imported.sources[0]}"))
        self.network = replace(imported.network, findings=())
        self.unsaved = True
        self.loaded.append(imported.sources[0])
        self.comments += imported.comments
        report = imported_report(imported)
        name = self.session.output_file("report", "IN.RES") if imported.work.has_readings else None
        self.session.deliver(report, name, extras=False)

    def join(self) -> None:
        from itcnet.io.field.names import kept_names, with_names_joined

        self.lines(
            "GIVE THE NAMES OF ONE POINT, FIRST THE ONE THAT STAYS",
            lambda network, line: with_names_joined(network, kept_names([words(line)])),
            "Such as: 103 1087. The observations of 1087 become those of 103.",
        )

    def _is_point(self, verb: str) -> bool:
        help = "P for a point, O for an observation. The weights are set anew with W at the menu."
        letter = self.session.dialogue.choice(f"{verb} A POINT OR AN OBSERVATION?(P OR O) #", ("P", "O"), help)
        return letter == "P"

    def correct(self) -> None:
        from itcnet.modules.indat import draft

        if self._is_point("CORRECT"):
            say("GIVE THE POINTNUMBER WITH ITS NEW X AND Y")
            self.change(
                draft.correcting_point, "Such as: 7 2500.0 3375.0, 7 fixed or 7 free. An empty line changes nothing."
            )
            return
        say("GIVE ITS NUMBER IN THE LIST, OR KIND, STATION AND TARGET")
        rows = self.session.ask(
            "#",
            lambda line: draft.observation_rows(self.network, words(line)) if line else None,
            "Such as 12, or B 1 2.",
        )
        if rows is not None:
            section, line = draft.line_of(self.shown, rows)
            say(f"IT IS: {line}  ({section})\nGIVE THE NEW LINE")

            def corrected(network: "Network", new: str) -> "Network":
                self._question(network, section, new)
                return draft.correcting_observation(network, rows, new)

            self.change(corrected, "An empty line changes nothing.")

    def remove(self) -> None:
        from itcnet.modules.indat import draft

        before = self.network
        if self._is_point("REMOVE"):
            say("GIVE THE POINTNUMBER")
            self.change(
                lambda network, line: draft.without_point(network, " ".join(words(line))), "Its observations go too."
            )
        else:
            say("GIVE ITS NUMBER IN THE LIST, OR KIND, STATION AND TARGET")
            self.change(
                lambda network, line: network.without_rows(draft.observation_rows(network, words(line)).tolist()),
                "Such as 12, or B 1 2.",
            )
        if self.network is not before:
            self.history[-1] = replace(self.history[-1], what=f"the removal of {self.history[-1].what}")
        points = counted(len(before.points) - len(self.network.points), "point")
        observations = counted(len(before.observations) - len(self.network.observations), "observation")
        say(f"{points} and {observations} removed".upper())

    def save(self) -> None:
        from itcnet.io.importing import Imported, with_default_weights
        from itcnet.io.own.origin_comments import quoting_origins
        from itcnet.modules.indat.checksum import checked_files, replaced_edits

        self.session.claimed = []
        names = [self._name(role) for role in FILES]
        self.network = quoting_origins(with_default_weights(self.network), names)
        files = checked_files(self.shown, self.comments, names, [ANY_FILE] * len(FILES))
        noted = self.shown.noting(*replaced_edits(names, self.loaded))
        self.session.deliver(imported_report(Imported(noted)), None, files, extras=False)
        self.saved = names
        if RESCUE[0] in self.loaded:
            settle()
        self.network = replace(self.network, findings=())
        self.unsaved = False

    def _name(self, role: str) -> str:
        """An existing file may be the user's only copy, so it is replaced only on a yes, or if loaded for that."""
        from itcnet.modules.indat.checksum import is_edited

        kind, default, heading = FILES[role]
        default = self.amended.get(role, default)
        while True:
            name = self.session.output_file(role, default, heading, f"The {kind} file, for NET.", ANY_FILE)
            if not Path(name).exists() or name == self.amended.get(role):
                return name
            if is_edited(name):
                explain(f"{name} was edited since INDAT wrote it.")
            if self.session.yes(f"{name} EXISTS. DO YOU WANT TO REPLACE IT?", "It is then kept as a backup.", "N"):
                return name
            self.session.claimed.pop()

    def rescue(self) -> None:
        if self.unsaved:
            from itcnet.io.own.origin_comments import quoting_origins
            from itcnet.modules.indat.checksum import checked_files

            marks = [input_mark(kind) for kind, _, _ in FILES.values()]
            write_files(checked_files(quoting_origins(self.shown, RESCUE), self.comments, RESCUE, marks))
            explain(f"What was typed is kept in {listed(RESCUE)}. INDAT offers it when it is next started.")
