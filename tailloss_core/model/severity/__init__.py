"""The distribution of one loss, with one file for each distribution.

`base.py` says what every severity offers, and `censored.py` adds the floor and the cap of a
continuous one. `named.py` is the table of those that `law=` can name. `moment_recurrence.py` is a
short cut to capped moments, which the Gamma and the Beta share.

Bounds on a severity's sums over many rows are in `guaranteed/severity_bounds/`.
"""
