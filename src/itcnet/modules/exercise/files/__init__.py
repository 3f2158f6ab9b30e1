"""The files of teaching: an exercise's folder, a scheme, a class list, and what students hand in."""
