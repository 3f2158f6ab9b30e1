"""Trimble's and Zeiss's M5, of total stations and digital levels."""
