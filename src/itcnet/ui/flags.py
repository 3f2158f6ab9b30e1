"""An option is declared once, as a field of a frozen object. Its flag, its help and its checks follow from the field.

    class TrialOptions(Options):
        max_runs: int = option("stop after so many (default 10)", "N", count, default=10)

gives `--max-runs N` to a parser, the key `max-runs` or `max_runs` to `from_values`, and the keyword `max_runs` to a
function that is run by `call`. A command's options are one class, which inherits those that it shares with others.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from inspect import Parameter, signature
from os import PathLike
from typing import Any, ClassVar, Literal, Self, TypeVar, dataclass_transform

from itcnet.core.errors import UsageError, counted, listed, suggestion

T = TypeVar("T")


@dataclass(frozen=True)
class Flag:
    """How an option is written, and how its words become its value."""

    help: str | None
    metavar: str | tuple[str, ...] | None = None
    parse: Callable[[str], object] | None = str
    """From one word to a value, or an ArgumentTypeError. None for a switch, which takes no word."""
    words: int | Literal["?", "*", "+"] | None = None
    """How many words one use takes, as argparse's `nargs`. Several give a tuple."""
    repeated: Literal["", "groups", "texts", "words"] = ""
    """What the value holds if the flag may be repeated: each use as a group, or as one text, or all their words."""
    choices: Collection[str] | None = None
    positional: bool = False
    required: bool = False
    one_of: str = ""
    """Flags with the same word here exclude each other."""
    heading: str = ""
    """In the help."""
    is_result: bool = False
    """Whether it names a file of results, which must be free to be written before the work begins."""

    def settings(self) -> dict[str, Any]:
        """For argparse's `add_argument`. What is not given comes back as None, and the field's default then holds."""
        if self.parse is None:
            return {"action": "store_true", "default": None, "help": self.help}
        settings = {"type": self.parse, "nargs": self.words, "choices": self.choices, "metavar": self.metavar}
        if not self.positional:
            settings |= {"required": self.required, "action": "append" if self.repeated else "store"}
        return settings | {"help": self.help}

    def parsed(self, value: object) -> object:
        """What argparse would make of it, from a truth value, a number, a text or lists of them."""
        if self.parse is None:
            if not isinstance(value, bool):
                raise ArgumentTypeError("give true or false")
            return value
        items = list(value) if isinstance(value, list | tuple) else [value]
        if self.repeated:
            has_uses = self.repeated == "texts" or any(isinstance(item, list | tuple) for item in items)
            return [self._use(use) for use in (items if has_uses or not items else [items])]
        return self._use(items) if items else None

    def _use(self, use: object) -> object:
        values = [self._word(word) for word in (use if isinstance(use, list | tuple) else [use])]
        is_single = self.words in (None, "?")
        count = 1 if is_single else self.words
        if isinstance(count, int) and len(values) != count:
            raise ArgumentTypeError(f"give {counted(count, 'value')}, not {len(values)}")
        if not values:
            raise ArgumentTypeError("give at least one value")
        return values[0] if is_single else values

    def _word(self, word: object) -> object:
        assert self.parse is not None
        if isinstance(word, bool) or not isinstance(word, str | int | float | PathLike):
            raise ArgumentTypeError(f"give a number or a text, not {word!r}")
        if isinstance(word, float) and self.metavar == "ID":  # 1.10 and 1.1 are two points, and one number
            raise ArgumentTypeError(f"put the id {word} in quotes")
        value = self.parse(str(word))
        if self.choices is not None and value not in self.choices:
            raise ArgumentTypeError(f"'{word}' is not {listed(list(self.choices), len(self.choices), 'or')}")
        return value

    def frozen(self, parsed: Any) -> object:
        """The field's value, from what argparse or `parsed` gives."""
        match self.repeated:
            case "groups":
                return tuple(map(tuple, parsed))
            case "texts":
                return tuple(" ".join(use) for use in parsed)
            case "words":
                return tuple(word for use in parsed for word in use)
        return tuple(parsed) if isinstance(parsed, list) else parsed


def option(
    help: str | None,
    metavar: str | tuple[str, ...] | None = None,
    parse: Callable[[str], object] | None = str,
    *,
    default: object = None,
    **how: Any,
) -> Any:
    """A field whose flag takes a value. `how` are further attributes of `Flag`."""
    return field(default=default, metadata={"flag": Flag(help, metavar, parse, **how)})


def switch(help: str, **how: Any) -> Any:
    """A field that is True if its flag is given."""
    return option(help, parse=None, default=False, **how)


def argument(help: str | None, metavar: str | None, *, default: object = "", **how: Any) -> Any:
    """A field that is given by its place, without a flag."""
    return option(help, metavar, default=default, positional=True, **how)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
class Options:
    """Each subclass is a frozen dataclass. Fields that it names in `without` have no flag, and keep their default."""

    FLAGS: ClassVar[dict[str, Flag]] = {}
    NEEDS_ONE_OF: ClassVar[tuple[str, ...]] = ()
    """The sets of flags that exclude each other, and of which one must be given."""

    def __init_subclass__(cls, without: Collection[str] = ()) -> None:
        own = set(vars(cls))
        declared = fields(dataclass(frozen=True, kw_only=True, eq=False)(cls))  # type: ignore[arg-type]
        flags: dict[str, Flag] = {}
        for base in cls.__bases__:
            flags |= {name: flag for name, flag in getattr(base, "FLAGS", {}).items() if name not in flags}
        flags |= {each.name: each.metadata["flag"] for each in declared if each.name in own}
        cls.FLAGS = {name: flag for name, flag in flags.items() if name not in without}

    @classmethod
    def add_to(cls, parser: ArgumentParser) -> None:
        groups: dict[str, Any] = {"": parser}
        for name, flag in sorted(cls.FLAGS.items(), key=lambda item: bool(item[1].heading)):
            group = flag.one_of or flag.heading
            if group not in groups and flag.one_of:
                groups[group] = parser.add_mutually_exclusive_group(required=group in cls.NEEDS_ONE_OF)
            elif group not in groups:
                groups[group] = parser.add_argument_group(group)
            groups[group].add_argument(name if flag.positional else flag_of(name), **flag.settings())

    @classmethod
    def from_arguments(cls, arguments: Namespace) -> Self:
        """From what a parser has read, after `add_to`."""
        return cls._of({name: getattr(arguments, name) for name in cls.FLAGS})

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        """From values under the names of the flags, such as a table of TOML, in the flags' units and with their checks.

        A flag with several words takes a list, and one that may be repeated a list of those.

        Raises:
            UsageError: For a name that is no flag, a value that the flag would refuse, or flags that do not agree.
        """
        parsed: dict[str, object] = {}
        for key, value in values.items():
            name = key.replace("-", "_")
            if name not in cls.FLAGS:
                raise UsageError(f"{key} is not an option.{suggestion(name, cls.FLAGS)}")
            if name in parsed:
                raise UsageError(f"The option {key} is given twice. Keep one.")
            try:
                parsed[name] = None if value is None else cls.FLAGS[name].parsed(value)
            except ArgumentTypeError as error:
                raise UsageError(f"The option {key}: {error}") from None
        cls._require_what_argparse_would([name for name, value in parsed.items() if _is_given(value)])
        return cls._of(parsed)

    @classmethod
    def _require_what_argparse_would(cls, given: Collection[str]) -> None:
        for name, flag in cls.FLAGS.items():
            rivals = [other for other, its in cls.FLAGS.items() if flag.one_of and its.one_of == flag.one_of]
            chosen = [other for other in rivals if other in given]
            if len(chosen) > 1:
                raise UsageError(f"The options {listed(chosen)} do not go together. Keep one.")
            if (flag.required and name not in given) or (flag.one_of in cls.NEEDS_ONE_OF and not chosen):
                raise UsageError(f"Give the option {listed(rivals or [name], last='or')}.")

    @classmethod
    def _of(cls, parsed: Mapping[str, object]) -> Self:
        options = cls(**{name: cls.FLAGS[name].frozen(value) for name, value in parsed.items() if _is_given(value)})
        options.require_consistent()
        return options

    def require_consistent(self) -> None:
        """A subclass raises a UsageError here for flags that are each right, but do not go together."""

    def call(self, function: Callable[..., T], /, *arguments: object, **instead: object) -> T:
        """Call a function with these options for those of its keyword-only parameters that have their names.

        An option that is None leaves the function's default. `instead` adds keywords or takes the place of options,
        as what a file holds takes that of the file's name.
        """
        names = [each.name for each in signature(function).parameters.values() if each.kind is Parameter.KEYWORD_ONLY]
        keywords = {name: value for name in names if name in self.FLAGS and (value := getattr(self, name)) is not None}
        return function(*arguments, **(keywords | instead))


def _is_given(value: object) -> bool:
    return value is not None and value is not False and value != []
