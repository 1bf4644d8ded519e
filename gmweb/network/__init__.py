"""A Bayesian network of ground motion, learned from the records: chapter 3 of Kuehn (2010)."""
