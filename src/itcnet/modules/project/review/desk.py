"""REVIEW's state, and what each line does to it."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase

from itcnet.core.errors import ItcnetError, OutputError, counted, listed, suggestion
from itcnet.core.model.corrections import ANY, KIND_WORDS, VERBS, Correction, quoted
from itcnet.core.model.network import Network
from itcnet.core.model.weights import ANY_INSTRUMENT
from itcnet.core.quality.components import Component
from itcnet.io.correction_lines import parse_correction, read_corrections
from itcnet.io.own.weight_file import format_weights
from itcnet.io.own.weight_revision import precision_line
from itcnet.io.tables.sheets import words as split
from itcnet.modules.net.command import session_report
from itcnet.modules.project.compute import Job
from itcnet.modules.project.review import report
from itcnet.modules.project.review.compute import Decisions, attempt, corrected, whole_result
from itcnet.modules.project.review.manual import MANUAL
from itcnet.modules.project.review.storing import Store, shown
from itcnet.report.board import Board
from itcnet.ui import afterwards
from itcnet.ui.desk import Desk, Words
from itcnet.ui.session import Session

IN_VIEW = 7  # rows of a list that a screen of 24 has room for, below the map and the faults
WIDTH = 79


class ReviewDesk(Desk[Decisions]):
    def __init__(self, session: Session, job: Job, store: Store, unsaved: Sequence[Correction] = ()) -> None:
        super().__init__(session, Decisions(() if store.text_in else tuple(job.stored_corrections())))
        self.job, self.store = job, store
        if unsaved:
            self.push("the corrections so far", Decisions((*self.work.corrections, *unsaved)))
        self.now = self.before = attempt(job, self.work)
        self.actions |= {
            "accept": self.accept,
            "fault": self.show_fault,
            "show": self.show_point,
            "corrections": self.show_corrections,
            "weights": self.weights,
            "instrument": self.set_instrument,
            "report": self.show_report,
            "save": self.save,
            "restore": self.restore,
            "discard": self.discard,
        }

    @property
    def work(self) -> Decisions:
        return self.step.state

    @property
    def network(self) -> Network:
        return self.now.network

    @property
    def verbs(self) -> list[str]:
        return [*VERBS, "drop", *self.actions]

    @property
    def words(self) -> list[str]:
        return [*self.verbs, *map(quoted, self.network.points.ids), *KIND_WORDS]

    @property
    def is_unsaved(self) -> bool:
        return self.work != self.stored.state

    def board(self) -> Board:
        remarks = [counted(len(self.work.corrections), "correction") + (", not saved" if self.is_unsaved else "")]
        if self.now.told.status == "pass":
            must_save = self.is_unsaved or self.store.text_in
            remarks.append(f"Next: {'save, E' if must_save else 'E'}, then {self.store.run_command}")
        project = self.store.project
        return report.board(project.title or project.folder.name, self.now, self.before, self.zoomed, remarks)

    def do(self, line: str) -> list[str]:
        """What is not saved is on disk before the next line is asked for."""
        said = self._carry_out(line)
        try:
            self.store.journal.keep(self.work.lines_from(self.stored.state))
        except OutputError as error:
            said.append(f"{error} A crash would lose what is not saved.")
        return said

    def _carry_out(self, line: str) -> list[str]:
        first, rest = [*line.split(maxsplit=1), ""][:2]
        verb = self.verb_of(first)
        if verb in VERBS and rest:
            return self.correct(parse_correction(line))
        if verb == "drop" and rest:
            return self.drop(rest)
        if verb in self.actions:
            return self.actions[verb](split(rest))
        if verb in self.verbs:
            raise MANUAL.form_error(verb)
        if verb[0].isdecimal():
            return self.accept(split(line))
        raise MANUAL.unknown_verb(first, self.verbs)

    def _show(self, work: Decisions) -> None:
        """One undo or redo finds its result at hand."""
        self.before, self.now = self.now, self.before if self.before.work is work else attempt(self.job, work)
        self.unzoom_if_gone()

    def recompute(self) -> None:
        self._show(self.work)

    def _change(self, line: str, work: Decisions, note: str = "") -> list[str]:
        self._show(work)
        self.push(line, work)
        return [line + note, report.gain(self.before, self.now)]

    def correct(self, correction: Correction) -> list[str]:
        """One that leaves the job without an adjustment is kept, as the next line may complete it."""
        if correction.line in (lines := [own.line for own in self.work.corrections]):
            raise ValueError(f"this is correction {lines.index(correction.line) + 1} already.")
        work = replace(self.work, corrections=(*self.work.corrections, correction))
        last = corrected(self.job, work).applied[len(work.corrections) - 1]
        if not last.count:
            raise ValueError(f"it matches nothing, and so is not kept.{self._unknown_point(correction)}")
        return self._change(correction.line, work, f" ({counted(last.count, last.noun)})")

    def _unknown_point(self, correction: Correction) -> str:
        points = self.network.points
        named = (*correction.ids[: 1 if correction.verb == "rename" else None], correction.at)
        for name in named:
            if name != ANY and name not in points.index:
                return f" There is no point {name}.{suggestion(name, points.ids)}"
        return " show ID lists a point's observations."

    def _fault(self, verb: str, words: Words) -> tuple[int, str]:
        """The number of a fault, and the letter of one of its cures."""
        count = len(self.now.told.faults)
        if not count:
            raise ValueError("there is no fault.")
        if len(words) > 1 and words[1].isdecimal():
            raise ValueError("give one fault at a time, as the others may change with it.")
        if not (found := re.fullmatch(r"([0-9]{1,9})([a-z]?)", "".join(words).lower() or "1")):
            raise MANUAL.form_error(verb)
        if not 1 <= int(found[1]) <= count:
            raise ValueError(f"there is no fault {found[1]}. The last is {count}.")
        return int(found[1]), found[2] or "a"

    def accept(self, words: Words) -> list[str]:
        number, letter = self._fault("accept", words)
        fault = self.now.told.faults[number - 1]
        cures = dict(zip(ascii_lowercase, self.now.cures(fault)))
        if not cures:
            raise ValueError(f"no line mends fault {number}. {fault.text}")
        if letter not in cures:
            raise ValueError(f"accept {listed([f'{number}{own}' for own in cures], last='or')}.")
        cure = cures[letter]
        return self._carry_out(f"{cure.line}  # {cure.reason}" if cure.line.startswith(VERBS) else cure.line)

    def drop(self, which: str) -> list[str]:
        corrections = list(self.work.corrections)
        numbers = {own.line: row for row, own in enumerate(corrections)}
        numbers |= {str(row + 1): row for row in range(len(corrections))}
        key = which if which[0].isdecimal() else parse_correction(which).line
        if key not in numbers:
            raise ValueError("there is no such correction. The line corrections lists them.")
        gone = corrections.pop(numbers[key])
        return self._change(f"drop {gone.line}", replace(self.work, corrections=tuple(corrections)))

    def _in_view(self, lines: Sequence[str]) -> list[str]:
        """A list that the board has no room for goes to the pager."""
        rows = [row for line in lines for row in textwrap.wrap(line, WIDTH, subsequent_indent="  ")]
        can_draw = self.session.dialogue.can_draw
        if can_draw and len(rows) <= IN_VIEW:
            return list(lines)
        afterwards.view(self.session.dialogue, rows if can_draw else lines, ())
        return []

    def show_corrections(self, _: Words) -> list[str]:
        lines = report.correction_lines(self.now, self.work.corrections)
        return self._in_view(lines or ["There are no corrections."])

    def show_fault(self, words: Words) -> list[str]:
        return self._in_view(report.fault_lines(self.now, self._fault("fault", words)[0]))

    def point_lines(self, name: str) -> list[str]:
        lines = report.point_table(self.now, name)
        if self.session.dialogue.can_draw and len(lines) > IN_VIEW:
            lines[IN_VIEW - 1 :] = [f"... and {len(lines) - IN_VIEW + 1} more: show {quoted(name)} all"]
            return lines
        return self._in_view(lines)

    def show_point(self, words: Words) -> list[str]:
        if len(words) == 1:
            return self.point_lines(words[0])
        if [word.lower() for word in words[1:]] != ["all"]:
            raise MANUAL.form_error("show")
        return self._in_view(report.point_table(self.now, words[0]))

    def show_report(self, _: Words) -> list[str]:
        if self.now.result is None:
            raise ValueError("there is no report until the job can be adjusted.")
        afterwards.view_report(self.session.dialogue, session_report(self.session, whole_result(self.job, self.work)))
        return []

    def weights(self, words: Words) -> list[str]:
        result = self.now.result
        if [word.lower() for word in words] not in ([], ["take"]):
            raise MANUAL.form_error("weights")
        if result is None or not result.measured or not result.degrees_of_freedom:
            raise ValueError("weights come from residuals, and there are none yet.")
        found = result.suggested_weights or result.with_suggested_weights().suggested_weights
        assert found is not None
        parts = [part for part in found.parts if part.status != "kept"]
        lines = [self._precision_line(own, found.parts) for own in parts if not own.is_own]
        remarks = [
            f"Multiply the own σ of {own.name} by {own.estimate[0]:.2g} yourself." for own in parts if own.is_own
        ]
        remarks += [finding.brief for finding in found.findings(result.causes_left) if finding.is_warning]
        if not lines:
            return remarks or ["The residuals say nothing of the weights."]
        if not words:
            return [f"The residuals suggest: {'; '.join(lines)}", *remarks, "weights take takes them."]
        return [*self._with_precision(f"weights {'; '.join(lines)}", lines), *remarks]

    def _precision_line(self, part: Component, parts: Sequence[Component]) -> str:
        """It names its instrument only where that tells it from another."""
        is_alone = sum(own.section == part.section for own in parts) == 1
        is_named = (part.section, part.instrument) in self.network.weights.precision
        instrument = ANY_INSTRUMENT if is_alone and not is_named else part.instrument
        return precision_line(part.section, instrument, part.estimate, self.network.units)

    def set_instrument(self, words: Words) -> list[str]:
        if not words:
            return [f"In use: {'; '.join(format_weights(self.network.weights, self.network.units))}"]
        line = " ".join([words[0].upper(), *words[1:]])
        return self._with_precision(f"instrument {line}", [line])

    def _with_precision(self, line: str, precision: Sequence[str]) -> list[str]:
        kept = [own for own in self.work.precision if own not in precision]
        return self._change(line, replace(self.work, precision=(*kept, *precision)))

    def save(self, words: Words) -> list[str]:
        if words:
            raise MANUAL.form_error("save")
        store = self.store
        store.save(self.work, self.stored.state, self.job.imported.network)
        self.stored = self.step
        said = [f"Saved in {listed([shown(path) for path in store.written])}." if store.written else "All is saved."]
        file = store.project.corrections_file
        in_file = tuple(read_corrections(file)) if file.exists() else ()
        if [own.line for own in in_file] != [own.line for own in self.work.corrections]:
            said += self._change(f"{file.name} as it was edited meanwhile", replace(self.work, corrections=in_file))
            self.stored = self.step
        if self.now.told.status == "pass":
            said[0] += f" Next, for the report and the coordinates: {store.run_command}"
        return said

    def offer(self) -> list[str]:
        """What an earlier sitting left unsaved. It is no question, so that an answer file need not expect it."""
        lines = [line.partition("  # ")[0] for line in self.store.journal.others()]
        if not lines:
            return []
        return [f"Not saved last time: {listed(lines)}. restore takes that, and discard forgets it."]

    def restore(self, _: Words) -> list[str]:
        said = []
        for line in self.store.journal.others():
            try:
                said.append(self.do(line)[0])
            except (ItcnetError, ValueError) as error:
                said.append(f"Not restored: {line.partition('  # ')[0]}: {error}")
        return said or ["There is nothing to restore."]

    def discard(self, _: Words) -> list[str]:
        count = len(self.store.journal.others())
        self.store.journal.keep(self.store.journal.own, with_others=False)
        return [f"Forgotten: {counted(count, 'line')}."]

    def close(self) -> None:
        if not self.is_unsaved:
            return
        dialogue = self.session.dialogue
        if dialogue.yes("DO YOU WANT TO SAVE THE CHANGES?", "Y writes them into the project, and N forgets them."):
            dialogue.answers.tell("\n".join(self.do("save")))
        else:
            self.push("", self.stored.state)
            self.recompute()
            self.store.journal.keep([])

    def rescue(self) -> str:
        lines = self.work.lines_from(self.stored.state)
        try:
            self.store.journal.keep(lines)
        except OutputError:
            return "\n".join(["These lines could not be kept on disk:", *lines])
        return f"Kept, but not saved: {counted(len(lines), 'line')}. In the next REVIEW, restore brings that back."
