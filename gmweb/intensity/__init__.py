"""Macroseismic intensity from PGA and PGV: chapter 6 of Kuehn (2010)."""
