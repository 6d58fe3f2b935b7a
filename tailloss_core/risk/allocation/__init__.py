"""Sharing a portfolio's TVaR among its parts.

`contributions.py` is the function that users call, and `euler.py` does its calculation on a lattice.
"""
