"""Arithmetic that knows nothing of insurance.

Four small files are used everywhere: `arrays.py`, `logarithms.py`, `rounding.py` for the errors that we
allow, and `interval.py` for a pair of bounds. Each of the others can be read alone:

- `special.py` has the special functions, as logarithms of a known accuracy.
- `power_series.py` and `quadrature.py` give moments and moment generating functions.
- `fourier.py` and `panjer.py` are the kernels of the FFT and of Panjer's recursion.
- `minimise.py` finds Chernoff's best argument, and `roots.py` a break-even value.
"""
