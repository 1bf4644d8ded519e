"""Weights as a judgement: proposals and their log, merits, and rooms in which members vote."""
