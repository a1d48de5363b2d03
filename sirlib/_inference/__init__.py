"""Inference on a, c and R0 from the counts of an SIR epidemic."""
