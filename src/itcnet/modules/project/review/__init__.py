"""REVIEW: mend the faults of an adjustment line by line, and see the verdict at once."""
