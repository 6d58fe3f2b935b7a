"""The split route's choices: where to split, and the steps for the body and the jumps.

A bad choice costs time or width, and never validity, so an auditor may skip this folder.
`crossing.py` looks for the amount that one loss a period exceeds, and `route.py` makes a `SplitPlan`.
"""
