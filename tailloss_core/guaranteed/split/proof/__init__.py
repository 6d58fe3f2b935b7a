"""Why the split route's bounds hold, whatever the plan. Read the files in this order.

1. `plan_interface.py`: all that a plan may choose.
2. `parts.py`: the body and the jumps, each as a compound model.
3. `convolution.py`: bounds on their sum, for its tail and its stop-loss.
4. `exceedance.py`: bounds on Pr(S ≥ s), and on the whole survival function.
"""
