"""Elements from texts. Whatever is not `Html` is escaped, so users' text cannot become markup."""

from html import escape

from itcnet.core.errors import printable

VOID = frozenset({"br", "input", "meta"})
Attribute = str | float | bool | None


class Html(str):
    """Text that is markup already."""


def joined(*children: str) -> Html:
    return Html("".join(child if isinstance(child, Html) else escape(printable(child)) for child in children))


def tag(element: str, /, *children: str, **attributes: Attribute) -> Html:
    """`stroke_width` gives stroke-width, and `class_` class. An attribute that is None or False is left out."""
    opening = element
    for key, value in attributes.items():
        if value is None or value is False:
            continue
        opening += " " + key.rstrip("_").replace("_", "-")
        if isinstance(value, float):
            opening += f'="{value:.6g}"'
        elif value is not True:
            opening += f'="{escape(printable(str(value)))}"'
    if element in VOID:
        return Html(f"<{opening}>")
    return Html(f"<{opening}>{joined(*children)}</{element}>")
