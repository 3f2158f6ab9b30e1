"""Approximate poses and points for a block."""
