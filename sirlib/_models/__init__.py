"""Models of an epidemic: stochastic, deterministic and grouped, and their dated ratios."""
