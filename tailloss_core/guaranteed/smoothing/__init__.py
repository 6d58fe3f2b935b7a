"""The smoothing route, for a period with many events: smooth the step at s, and use no lattice.

Rounding to a lattice moves the total by a step for each event. This route's error does not grow with
their number. Pr(S ≥ s) is the mean of a step function of S. We enclose that step between two
trigonometric polynomials, whose means follow from the cumulant function K(z) = log E[exp(zS)].

`proof/` gives bounds that hold for any nodes, tilts and periods. `plan/` chooses those numbers, so
that the bounds are narrow and cheap.
"""
