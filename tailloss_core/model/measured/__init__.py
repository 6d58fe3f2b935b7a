"""The survival function of a distribution that we can only call, with measured error bounds.

In the order in which they work:

1. `distribution.py` calls SciPy.
2. `survey.py` evaluates the density and the survival function over the whole support.
3. `readable.py` finds how far each can be read, and how large its errors are.
4. `remainder.py` bounds the probability beyond that, whose shape `far_tail.py` extrapolates.
5. `survival_table.py` sums the better of the two functions, and widens it where they disagree.
6. `survival.py` gives the bounds, moments and moment generating function that follow from that table.

The words of an error that is raised here follow "the distribution of row ...".
"""
