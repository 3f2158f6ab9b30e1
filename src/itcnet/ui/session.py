"""A session at the prompts: the questions that modules share, and the files that were last used."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from itcnet.core.errors import DatumError, InputError
from itcnet.io.tables import numbers
from itcnet.io.tables.text import find_file
from itcnet.io.writing import RESULT, check_output, write_files
from itcnet.ui import afterwards, delivery
from itcnet.ui.options import PICTURES, CriterionOptions, DatumOptions, Outputs, PrecisionOptions
from itcnet.ui.replies import amounts, file_name, point_names
from itcnet.ui.terminal.dialogue import Dialogue, Prompt
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.corrections import Correction
    from itcnet.core.model.network import Network
    from itcnet.core.model.points import Points
    from itcnet.io.network_files import Reading
    from itcnet.report.page import Report

T = TypeVar("T")
ROLES = {
    "points": "The point file: lines of point, x and y. INDAT writes it.",
    "observations": "The observation file: sections such as BEARINGS and DISTANCES.",
    "weights": "The weight-coefficient file: the precision of the instruments.",
    "G": "The G matrix: the covariance matrix of the coordinates, from NET.",
    "H": "The H matrix: the criterion matrix, from RECON.",
    "report": "The report, as plain text or under a name in .html as a page. An earlier one is kept as a backup.",
}
UNITS = "U : SETS THE UNITS OF WHAT IS TYPED, AND OF FILES THAT DECLARE NONE"
NETWORK_ROLES = ("points", "observations", "weights")
Review = Callable[["Session", Sequence[str], Any, Sequence["Correction"]], Sequence["Correction"]]
"""Takes a network's files, NET's options and the corrections so far, and gives the corrections."""


class Session:
    def __init__(
        self, dialogue: Dialogue, make_reading: Callable[[], "Reading"], record: str | None, precision: PrecisionOptions
    ) -> None:
        self.dialogue = dialogue
        self._make_reading = make_reading
        self.record = record
        """The file in which the answers are recorded."""
        self.precision = precision
        """What the flags of the dialogue chose, for the reports of NET, BLOCK, CONNECT and STRANSF."""
        self.recent: dict[str, str] = {}
        """For each role, the file that Enter gives."""
        self.usual: dict[str, str] = {}
        """The last answers for the `base`, the `scales` and the `criterion`."""
        self.claimed: list[Path] = []
        self.last: Report | None = None
        self.sequels: Mapping[str, Callable[[], object]] = {}
        """The further letters that the module offers for the last result."""
        self.network_files: list[str] = []
        """Those that `network` read last."""
        self.review: Review | None = None
        """REVIEW lies above the module that offers it, so whoever starts the dialogue hands it in."""
        self.corrections: dict[tuple[Path, ...], Sequence[Correction]] = {}
        """What REVIEW has found for a network's files."""

    @cached_property
    def reading(self) -> "Reading":
        """Made when the first file is read, as it needs NumPy."""
        return self._make_reading()

    def banner(self, name: str) -> None:
        title = f"{' '.join(name)} _ MODULE"
        say(f"\n{title}\n{'*' * len(title)}")
        self.last = None

    def menu(
        self,
        actions: Mapping[str, Callable[[], object]],
        help: str,
        before: str = "",
        undo: bool = True,
        words: Mapping[str, Callable[[], object]] | None = None,
    ) -> None:
        """Take instructions until E. After a result, further letters show it in other ways.

        With `undo`, an instruction that fails has changed nothing, and so is left out of the record. `words` are
        instructions that only `help` names.
        """
        words = words or {}
        while True:
            if before:
                say(before)
            mark = len(self.dialogue.record)
            extra = self._afterwards()
            explanation = "\n".join([help, *afterwards.as_menu(extra), *([] if "U" in actions else [UNITS])])
            letter = self.dialogue.choice("#", sorted({*actions, *extra, "E"}), explanation, also=("", "U", *words))
            if letter == "E":
                return
            if not letter:
                self.dialogue.answers.tell(explanation)
                continue
            self.claimed = []
            with self.dialogue.attempt(mark if undo else None):
                {"U": self.choose_units, **words, **extra, **actions}[letter]()

    def choose_units(self) -> str:
        """Returns the answer, for a module that has data in the old units."""
        from itcnet.io.tables.numbers import declared

        def parse(answer: str) -> str:
            self.reading = replace(self.reading, units=declared(self.reading.units, ["UNITS", answer]))
            return answer

        help = (
            "Any of: gon, deg, dms or ddmmss for angles; m, ft or usft for lengths; dmgr, mgon or arcsec for the σ "
            "of angles; cm or mm for that of lengths."
        )
        units = self.reading.units
        say("GIVE THE UNITS OF ANGLES, LENGTHS AND THEIR STANDARD DEVIATIONS")
        return self.ask("#", parse, help, f"{units.notation} {units.length} {units.small_angle} {units.small_length}")

    def last_network(self) -> list[str]:
        """The files that were last read or written, if they make a whole network."""
        names = [self.recent[role] for role in NETWORK_ROLES if role in self.recent]
        return names if len(names) == len(NETWORK_ROLES) else []

    def instructions(self, name: str, run: Callable[[], None], help: str, called: str = "") -> None:
        """The R or E of RECON and EIG."""
        self.banner(name)
        line = f"IF YOU WANT TO RUN {called or name}"
        self.menu(
            {"R": run},
            help + " R runs it, E ends it.",
            f"GIVE INSTRUCTION\n{line} : R\n{'IF YOU WANT TO STOP':<{len(line)}} : E",
        )

    def _afterwards(self) -> dict[str, Callable[[], object]]:
        if (report := self.last) is None:
            return {}

        def export(outputs: Outputs) -> None:
            write_files(list(delivery.report_files(report, outputs)))
            say("READY")

        found: dict[str, Callable[[], object]] = {}
        if report.panels:
            found["M"] = lambda: delivery.show_map(report.scene())
            found["P"] = lambda: export(
                Outputs(plot=self.output_file("plot", "PLOT.png", help="An .svg, .png or .pdf file."))
            )
        found["C"] = lambda: export(Outputs(csv=self.folder("FOLDER", "The folder for the CSV files.", "tables")))
        if working := report.working:
            found["X"] = lambda: afterwards.view_working(self.dialogue, working())
        found["V"] = lambda: afterwards.view_report(self.dialogue, report)
        return {**found, **self.sequels}

    def ask(self, prompt: str, parse: Callable[[str], T], help: str, default: str = "", words: Sequence[str] = ()) -> T:
        return self.dialogue.ask(Prompt(prompt, help, default, words), parse)

    def folder(self, prompt: str, help: str, default: str = "") -> str:
        return self.dialogue.ask(Prompt(f"    {prompt} : ", help, default, files=True), file_name)

    def yes(self, question: str, help: str, default: str = "") -> bool:
        return self.dialogue.yes(question, help, default)

    def count(self, prompt: str, help: str, default: str = "") -> int:
        return self.ask(prompt, numbers.whole_number, help, default)

    def amount(self, prompt: str, help: str, default: str = "") -> float:
        return self.ask(prompt, lambda answer: amounts(answer, 1)[0], help, default)

    def input_file(self, role: str, load: Callable[[str], T], heading: str = "", help: str = "") -> T:
        def parse(answer: str) -> T:
            name = str(find_file(file_name(answer)))
            value = load(name)
            self.recent[role] = name
            return value

        if heading:
            say(heading)
        value = self.dialogue.ask(
            Prompt("    INPUT_FILE : ", help or ROLES[role], self.recent.get(role, ""), files=True), parse
        )
        say("    FILE IS OPENED FOR INPUT")
        return value

    def output_file(self, role: str, default: str, heading: str = "", help: str = "", mark: str = RESULT) -> str:
        def parse(answer: str) -> str:
            name = file_name(answer)
            if role == "report":
                delivery.require_report_name(name)
            check_output(name, mark)
            if role == "plot" and not name.lower().endswith(PICTURES):
                raise ValueError("the name should end in .svg, .png or .pdf.")
            if Path(name).resolve() in (*self.claimed, Path(self.record or "").resolve()):
                raise ValueError(f"{name} is already taken by another result of this run. Choose another name.")
            return name

        if heading:
            say(heading)
        name = self.dialogue.ask(Prompt("    OUTPUT_FILE : ", help or ROLES[role], default, files=True), parse)
        say("    FILE IS OPENED FOR OUTPUT")
        self.claimed.append(Path(name).resolve())
        self.recent[role] = name
        return name

    def points(self) -> "Points":
        """From a point file, or from a .gkf."""
        return self.input_file("points", lambda name: self.reading.any_points(name), "POINTS AND CO-ORDINATES")

    def network(self, measured: bool = False) -> "Network":
        """Three files; or one, if the first is a .gkf."""
        from itcnet.core.adjustment.preparation import require_values
        from itcnet.core.model.network import Network
        from itcnet.io.network_files import holds_network

        def first(name: str) -> "Network | Points":
            return self.reading.network(name) if holds_network(name) else self.reading.points(name)

        points = self.input_file(
            "points", first, "POINTS AND CO-ORDINATES", ROLES["points"] + " A .gkf file holds all three."
        )
        if isinstance(points, Network):
            self.network_files = [self.recent["points"]]
            return points

        def second(name: str) -> Network:
            network = self.reading.observed(name, points)
            if measured:
                require_values(network)
            return network

        network = self.weights(self.input_file("observations", second, "OBSERVATIONS"))
        self.network_files = self.last_network()
        return network

    def weights(self, network: "Network") -> "Network":
        return self.input_file(
            "weights", lambda name: self.reading.weighted(name, network), "WEIGHTCOEFFICIENTS FOR THE OBSERVATIONS"
        )

    def matrix(
        self, letter: str, points: "Points", heading: str = "", check: Callable[["Matrix"], object] = id
    ) -> "Matrix":
        from itcnet.io.own.matrix_file import read_matrix

        def load(name: str) -> "Matrix":
            matrix = read_matrix(name, points)
            if matrix.letter != letter:
                raise InputError(f"this is the {matrix.letter} matrix, and the question is for {letter}.", file=name)
            check(matrix)
            return matrix

        return self.input_file(letter, load, heading)

    def datum(self, points: "Points", use: Callable[[DatumOptions], T], own: bool = False, role: str = "base") -> T:
        """Ask for an S-base, and `use` it, so that a fault asks again. With `own`, FILE takes the file's datum."""

        def parse(answer: str) -> T:
            names = point_names(answer, points)
            if not names:
                raise ValueError("give the points to hold, such as: " + " ".join(points.ids[:2]))
            keyword = "" if names[0] in points.index else names[0].upper()
            if keyword == "FREE":
                return use(DatumOptions(free=names[1:] or True))
            if own and keyword == "FILE":
                return use(DatumOptions())
            return use(DatumOptions(base=names))

        say("GIVE THE POINTNUMBERS OF THE S-BASE:")
        help = "The points that are held: "
        help += "two or more in the plane, or one with an azimuth; one for heights. FREE makes a free datum."
        default = self.usual.get(role, "")
        if own:
            help += " FILE takes the datum that the file marks."
            default = "FILE"
        chosen = self.ask("#", parse, help, default, points.ids)
        self.usual[role] = self.dialogue.record[-1]
        if own and self.usual[role].upper() == "FILE":
            del self.usual[role]
        return chosen

    def until_datum_serves(self, work: Callable[[], T]) -> T:
        """At a keyboard the questions of `work` are asked again, and a base that failed is not offered on Enter."""
        usual = dict(self.usual)

        def attempt() -> T:
            self.usual = dict(usual)
            return work()

        return self.dialogue.retrying(attempt, DatumError)

    def scales(self, base_was_usual: bool) -> int:
        """In an answer file Enter gives 0, unless Enter has just taken the last base too."""
        help = "0 takes distances as they are, 1 estimates one factor for all, N one for each of instruments 1 to N."
        default = self.usual.get("scales", "0") if self.dialogue.answers.live or base_was_usual else "0"
        count = self.count("HOW MANY LENGTH-SCALE FACTORS HAVE TO BE COMPUTED? #", help, default)
        self.usual["scales"] = str(count)
        return count

    def criterion(self, heights: bool) -> CriterionOptions:
        from itcnet.core.datum.criterion import criterion_of

        def parse(answer: str) -> tuple[float, float]:
            c0, c1 = amounts(answer, 2)
            criterion_of(c0, c1)
            return c0, c1

        help = "Two numbers. Points l km apart may differ by a variance of 2 (c0 + c1 l) cm^2. The paper takes 0 2."
        say("GIVE THE PARAMETERS C0,C1 OF THE CRITERIONMATRIX")
        c0, c1 = self.ask("#", parse, help, self.usual.get("criterion", ""))
        self.usual["criterion"] = f"{c0:g} {c1:g}"
        if not heights:
            return CriterionOptions(c0=c0, c1=c1)
        say("GIVE THE PARAMETERS C0,C1 FOR THE HEIGHTS")
        return CriterionOptions(c0=c0, c1=c1, heights=self.ask("#", parse, help, f"{c0:g} {c1:g}"))

    def result_files(
        self, matrix: "Matrix", points: "Points", usual_g: str = "G.MAT", usual_points: str = "ADJ.HAM"
    ) -> list[delivery.File]:
        files = delivery.matrix_file(self.output_file("G", usual_g, "G MATRIX FOR UNKNOWN PARAMETERS"), matrix)
        name = self.output_file(
            "points", usual_points, "CORRECTED CO-ORDINATES", "A point file with the adjusted coordinates."
        )
        return files + delivery.point_file(name, points)

    def deliver(
        self,
        report: "Report",
        name: str | None,
        files: Sequence[delivery.File] = (),
        extras: bool = True,
        sequels: Mapping[str, Callable[[], object]] | None = None,
        ways_on: str = "",
    ) -> None:
        """`ways_on` says how the module's menu mends a fault."""
        delivery.deliver(delivery.Outcome(report, files, tables=False), Outputs(report=name), at_prompt=True)
        self.last = report if extras else None
        self.sequels = sequels or {}
        if self.dialogue.answers.live and extras:
            say(afterwards.in_short(self._afterwards()))
            if ways_on:
                explain(ways_on)
            elif any(cause.correction for cause in report.causes):
                explain("To apply a cure, change the input so, and run this again.")
