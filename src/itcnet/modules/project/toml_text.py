"""A TOML file as an editor may have saved it, with the lines of its keys, which tomllib does not keep."""

import codecs
import re
import tomllib

from itcnet.core.errors import InputError

_STRING = r"""  "(?:[^"\\\n]|\\.)*"  |  '[^'\n]*'  """
_TOKEN = re.compile(rf"(?x) \#.* | {_STRING} | [\w-]+ (?= [ \t]* [=.\]] )")
"""A comment, a text, or a bare key."""


class TomlText:
    def __init__(self, data: bytes, name: str) -> None:
        self.name, self.text = name, decoded(data).replace("\r\n", "\n")
        try:
            self.values = tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None

    def line_of(self, *place: str) -> int:
        """Where the last of these keys or texts stands, each being sought after the one before. 0 if none is there."""
        tokens, line = _TOKEN.finditer(self.text), 0
        for word in place:
            if found := next((token for token in tokens if _meaning(token[0]) == word), None):
                line = self.text.count("\n", 0, found.start()) + 1
        return line

    def _syntax_error(self, message: str) -> InputError:
        problem, _, where = message.partition(" (at ")
        lines = self.text.rstrip().split("\n")
        line = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", where)) else len(lines)
        if "\\" in lines[line - 1]:
            remedy = "Write a path with forward slashes, which work on Windows too."
        elif "overwrite" in problem or "twice" in problem:
            remedy = "It is given twice. Keep one."
        elif "array" in problem:
            remedy = "A list has commas between its items, and ends in ]. Look at the line before too."
        else:
            remedy = 'Write key = "text" in straight quotes, key = 1.5, key = true or key = ["a", "b"].'
        return InputError(f"this is not TOML ({problem}). {remedy}", file=self.name, line=line)


def decoded(data: bytes) -> str:
    """TOML is UTF-8, but Notepad also saves with a byte-order mark, as UTF-16, or as Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeError:
        return data.decode("cp1252", "replace")


def _meaning(token: str) -> str:
    if token[0] not in "\"'":
        return token
    try:
        return str(tomllib.loads(f"text = {token}")["text"])
    except tomllib.TOMLDecodeError:  # a piece of a text of several lines
        return token
