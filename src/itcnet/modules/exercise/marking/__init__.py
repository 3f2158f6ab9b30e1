"""Mark answers and designs. A comment is a hint, and never holds the answer."""
