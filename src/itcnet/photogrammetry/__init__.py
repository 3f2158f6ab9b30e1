"""Image and model equations for the engine, their start values, and strips."""
