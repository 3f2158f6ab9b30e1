"""A report as one HTML file, and as a cell of a notebook."""
