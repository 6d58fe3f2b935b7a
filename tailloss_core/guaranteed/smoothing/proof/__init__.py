"""Why the smoothing route's bounds hold, whatever the plan. Read the files in this order.

1. `plan_interface.py`: all that a plan may choose.
2. `bounding_model.py`: totals of fixed amounts that lie below and above S, and the error of their K.
3. `cumulant_function.py`: K at every frequency, by a few FFTs.
4. `vaaler.py`: the two polynomials, their means, and what wraps around.
5. `exceedance.py`: bounds on Pr(S ≥ s), and on the whole survival function.
"""
