"""Data snooping that adapts to the cause: it removes, frees or estimates, and tests again."""
