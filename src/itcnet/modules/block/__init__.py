"""BLOCK: photogrammetric blocks, with geodetic observations in the same adjustment."""
