"""How uncertain is R0? Simulation and inference for the discrete-time stochastic SIR model.

Equation numbers such as (3.9) are those of Elliott and Gouriéroux (2020), "Uncertainty on the
Reproduction Ratio in the SIR Model", arXiv:2012.11542.
"""

# Names load on first use, from the list in __init__.pyi, so that `sirlib --help` need not wait
# for SciPy and pandas.
import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
