"""The smoother behind `smooth_r`: its model, its fit, and the linear algebra of both."""
