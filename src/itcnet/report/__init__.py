"""The schema of result tables, and the writers: text, HTML, CSV, JSON and maps."""
