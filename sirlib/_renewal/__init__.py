"""Estimators of a reproduction number from new cases alone (Section 6)."""
