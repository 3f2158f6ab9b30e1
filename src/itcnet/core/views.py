"""How results and inputs show themselves at a prompt and in a notebook."""

import itcnet


class Viewed:
    """For a dataclass with `repr=False`. What is shown is said in `reports`, which is loaded on first use."""

    def __repr__(self) -> str:
        return itcnet._short_text(self)

    def _repr_html_(self) -> str:
        return itcnet._short_html(self)
