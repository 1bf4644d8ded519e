"""The documents that people read: `review` has the sections of the report, and `specification` of the hazard input."""
