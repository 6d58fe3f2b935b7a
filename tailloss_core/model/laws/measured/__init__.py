"""The survival function of a distribution that we can only call, with measured error bounds.

`distribution.py` calls SciPy. `survey.py` evaluates the density and the survival function over the
whole support. `survival_table.py` checks each against the other, and keeps the better of the two
with its error. `far_tail.py` bounds what lies beyond the table, from above only.
"""
