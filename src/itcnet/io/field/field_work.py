"""What the reduction of instruments' files leaves beside the network, for INDAT's report."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from itcnet.io.field.fieldbook import Mean
from itcnet.io.field.level_sections import Levelling
from itcnet.io.field.stored import Departure


@dataclass
class FieldWork:
    means: list[Mean] = field(default_factory=list)
    levellings: list[Levelling] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)
    details: set[str] = field(default_factory=set)
    """Points that are detail as far as each source knows."""

    @property
    def has_readings(self) -> bool:
        return bool(self.means or self.levellings)

    def renamed(self, kept: Mapping[str, str]) -> "FieldWork":
        """With the sections between joined names as runs between the same marks."""
        levellings = []
        for book in self.levellings:
            sections = [
                replace(section, start=kept.get(section.start, section.start), end=kept.get(section.end, section.end))
                for section in book.sections
            ]
            levellings.append(replace(book, sections=sections))
        return replace(self, levellings=levellings, details=self.details - set(kept.values()))
