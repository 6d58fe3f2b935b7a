"""Bounds on the expected number of losses above an amount, and on their mean in a layer.

The routes ask `bounded_losses.py`, or `layered.py` for one party's share of each loss. Those ask
`by_severity.py` about each severity, which passes the question on:

- for fixed losses, to `atoms.py`;
- for a distribution from SciPy, to `measured.py`;
- for any distribution with closed forms, to `exceedance_rate.py` and `layer_mean.py`. Their general
  path needs only the distribution's own formulas. `many_rows/` has quicker ones for some families.
"""
