"""The course: its path, and the texts of its lessons. No NumPy here, so that the parser can list them."""
