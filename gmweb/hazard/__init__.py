"""Hazard at one site from simple sources, for sensitivity."""
