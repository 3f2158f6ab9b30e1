"""BLOCK's files: image files, COLMAP models and stored systems."""
