"""The least-squares engine: start values, defect, iteration and diagnosis."""
