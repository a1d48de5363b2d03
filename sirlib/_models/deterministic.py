"""The SIR model without chance (§3.2, Appendix 1). States are shares of the population."""

import numpy as np
import scipy
from scipy import special

from sirlib._checks import Floats
from sirlib._models.scheme import refuse_risk_above_one


def mechanistic(a: float, c: float, start: Floats, days: int) -> Floats:
    """Iterate (3.2), in which every count is replaced by its expectation."""
    path = [start]
    for day in range(days):
        x, y, z = path[-1]
        refuse_risk_above_one(a * y, day + 1)
        path.append(np.array([x - a * x * y, y + a * x * y - c * y, z + c * y]))
    return np.array(path)


def ode(a: float, c: float, start: Floats, days: int) -> Floats:
    """Solve the differential system (a.1) numerically."""

    def slope(_: float, state: Floats) -> list[float]:
        x, y, _ = state
        return [-a * x * y, a * x * y - c * y, c * y]

    times = np.arange(days + 1)
    solution = scipy.integrate.solve_ivp(
        slope, (0, days), start, method="DOP853", t_eval=times, rtol=1e-11, atol=1e-20
    )
    return solution.y.T


def harko_lobo_mak(a: float, c: float, start: Floats, days: int) -> Floats:
    """Evaluate the parametric solution (a.2), with z = −(c/a) log u in place of the printed z.

    In v = log(u(0)/u) the integral (a.2) reads t = ∫ dv / (a y(v)), where y(v) is explicit.
    Inverting it day by day is solving dv/dt = a y(v), a single equation.
    """
    x0, y0, z0 = start

    def infected(v: Floats) -> Floats:
        return y0 - x0 * np.expm1(-v) - c / a * v

    times = np.arange(days + 1)
    (v,) = scipy.integrate.solve_ivp(
        lambda _, v: a * infected(v), (0, days), [0.0], "LSODA", times, rtol=1e-12, atol=1e-20
    ).y
    return np.column_stack([x0 * np.exp(-v), np.maximum(infected(v), 0), z0 + c / a * v])


def final_susceptible(r0: float, start: Floats) -> float:
    """Solve the final-size equation of Appendix 1 for x(∞), with Lambert's W function."""
    x0, y0, _ = start
    if y0 == 0:
        return float(x0)
    return float(-special.lambertw(-r0 * x0 * np.exp(-r0 * (x0 + y0))).real / r0)


SOLVERS = {"mechanistic": mechanistic, "ode": ode, "harko_lobo_mak": harko_lobo_mak}
