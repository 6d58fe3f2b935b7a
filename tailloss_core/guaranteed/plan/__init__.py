"""The choice of a route, and of when an answer is narrow enough.

A bad choice costs time or width, and never validity, so an auditor may skip this folder. Each of
`probabilities.py`, `quantiles.py`, `distribution.py` and `stop_loss.py` has a *goal*, which asks a route
for a plan, hands it to a class of `answers.py`, and judges the result. `routes.py` picks the routes for
a goal, and `effort.py` says how much work a tiny probability is worth.
"""
