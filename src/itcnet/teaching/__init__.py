"""Exercises, marking, simulation and worked solutions."""
