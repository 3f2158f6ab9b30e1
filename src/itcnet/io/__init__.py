"""Text, tables, our own files, the formats of other programs, and the reduction of field books."""
