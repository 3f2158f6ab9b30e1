"""How an exercise is set: its synthetic data, from a seed or from a teacher's network."""
