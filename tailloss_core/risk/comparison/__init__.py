"""Comparing a table with a model's simulated years, with its exceedance curve, or with a second table.

Throughout, "the other" is what the table is compared with. `compare.py` is the entry point. It puts
both on one `basis`, finds the other's side in `sides.py`, and words the result in `findings.py`.
"""
