"""Points, observations, instruments and units: the data, with no computation."""
