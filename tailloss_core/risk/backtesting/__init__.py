"""Testing a table against some years of losses: its own history, or a model's simulation.

- `backtest.py` is the function that users call, and `result.py` what it returns.
- `statistics.py` has each test, and `predictive.py` the model's distribution that they all use.
- `dispersion.py` tests whether the yearly counts are Poisson. It needs no table.
- `plot.py` draws each year at its percentile.
"""
