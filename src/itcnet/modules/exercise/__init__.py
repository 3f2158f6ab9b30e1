"""EXERCISE: a course, and exercises that are made and marked for one student or for a class."""
