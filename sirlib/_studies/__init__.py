"""Simulation studies: what an estimator or an interval does over many epidemics."""
