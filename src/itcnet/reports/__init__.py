"""Turn results into tables, JSON and pictures."""
