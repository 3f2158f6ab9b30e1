"""Our own formats: the point, observation, weight, image and matrix files."""
