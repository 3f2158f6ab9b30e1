"""NET's calculation step by step, for --explain."""
