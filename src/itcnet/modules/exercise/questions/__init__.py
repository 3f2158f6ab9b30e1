"""What exercises ask, with the right answers computed from what the student has."""
