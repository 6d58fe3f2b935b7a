"""The smoothing route's choices: its nodes, its tilts and its periods.

A bad choice costs time or width, and never validity, so an auditor may skip this folder. Everything
is forecast from a `CoarseModel` of the losses, and from a `CGFGrid` of its cumulant function.
`route.py` makes a `SmoothingPlan`, with the nodes of `nodes.py` and the grids of `grids.py`.
`refinement.py` repeats that with finer steps.
"""
