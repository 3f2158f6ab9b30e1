"""How results and inputs show themselves: at a prompt, in a notebook, and as tables.

The core knows no report. The package's face, which Python runs before any class of ours exists, attaches what does.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol


class Views(Protocol):
    def short_text(self, thing: object) -> str: ...
    def short_html(self, thing: object) -> str: ...
    def table_of(self, result: object, key: str) -> dict[str, Any]: ...


class Viewed:
    """For a dataclass with `repr=False`."""

    _load_views: ClassVar[Callable[[], Views]]

    def __repr__(self) -> str:
        return Viewed._load_views().short_text(self)

    def _repr_html_(self) -> str:
        return Viewed._load_views().short_html(self)


class Tabled(Viewed):
    """For a result. Its tables are those that its report names in `Report.tables`."""

    def table(self, key: str) -> dict[str, Any]:
        """One table as a dict of arrays, which `pandas.DataFrame` takes.

        Args:
            key: Such as `points`. Keys follow neither titles nor options.

        Returns:
            The columns by their keys, in metres and radians, x east and y north, whatever the input's units and axes.

        Raises:
            UsageError: If the result has no such table. The message lists those that it has.
        """
        return Viewed._load_views().table_of(self, key)


class FromTables:
    """For `Network`, whose `from_tables` goes through the readers of files, which the core does not know either."""

    _read_tables: ClassVar[Callable[..., Any]]


def attach(load_views: Callable[[], Views], read_tables: Callable[..., Any]) -> None:
    """`load_views` is called whenever a view is asked for, so that the reports are not imported before."""
    Viewed._load_views = load_views
    FromTables._read_tables = read_tables
