"""Ask questions, live or from an answer file, and show progress."""
