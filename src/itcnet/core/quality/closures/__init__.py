"""Closures: the loops, lines, figures and traverses that the raw observations must close."""
