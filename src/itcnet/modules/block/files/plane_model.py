"""Independent models are planimetric or spatial. Where a file does not say, this tells a model's z from its σ."""

import numpy as np

from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.points import extent
from itcnet.io.tables.columns import InputTable

# The fourth column of a model, as a share of the model's size.
PLAINLY_SIGMA = 0.002
PLAINLY_HEIGHT = 0.1


def sign_of_heights(table: InputTable) -> Finding | None:
    """What shows that a model has a z, if it has. Without a header, that is the size of the fourth column."""
    if not len(table):
        return None
    file, line = table.sheet.name, int(table.lines[0])
    if "z" in table and table.filled("z").any():
        statement = "the models have a z, and are taken as spatial."
        return note("assumed_columns", statement, "MODELS plane at the top leaves z out.", file=file, line=line)
    if "sigma" not in table or table.header.labels:
        return None
    fourth = table.numbers("sigma")
    fourth = fourth[np.isfinite(fourth)]
    size = extent(np.column_stack([table.numbers("x"), table.numbers("y")]))
    if not len(fourth) or not size:
        return None
    varies = fourth.min() < fourth.max()
    if varies and (fourth.min() <= 0 or fourth.max() > PLAINLY_HEIGHT * size):
        statement = "the fourth column of a model cannot be its σ, and was read as z."
        remedy = "MODELS spatial at the top confirms that. If it is a σ after all, put MODELS plane there."
        return warning("assumed_columns", statement, remedy, file=file, line=line)
    if fourth.max() > (PLAINLY_SIGMA if varies else 10 * PLAINLY_SIGMA) * size:
        statement = "the fourth column of a model was read as its σ, and is large for one."
        remedy = "If it is z, put MODELS spatial at the top. A header POINT X Y SIGMA confirms a σ."
        if all(finding.statement != statement for finding in table.account.findings):
            table.account.warn("assumed_columns", statement, remedy, line=line)
    return None
