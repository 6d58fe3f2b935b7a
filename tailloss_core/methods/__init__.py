"""The public methods for Pr(S ≥ s), one to a file. They are fast, general versions of those in `paper/`.

`query.py` checks the arguments and shapes the result for all of them, and `catalogue.py` lists them by
name. `lattice/` is what `panjer` and `fft` share.
"""
