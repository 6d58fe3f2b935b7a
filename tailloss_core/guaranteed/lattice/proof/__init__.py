"""Why the lattice route's bounds hold, whatever the plan. Read the files in this order.

1. `plan_interface.py`: all that a plan may choose.
2. `lattice.py` and `discretised.py`: the losses rounded down and up.
3. `aggregate.py`: their total, with the losses that settle the question alone set aside.
4. `inversion.py`: its tail by one FFT, with bounds on wrap-around and rounding.
5. `tail.py`: the same by several FFTs, keeping the tightest bounds.
6. `exceedance.py`: bounds on Pr(S ≥ s).
7. `survival.py`: bounds on the whole survival function, for quantiles and stop-losses.
"""
