"""The split route, for many losses with a heavy tail: a light-tailed body, plus a few large jumps.

Far out, such a total gets there by one large loss, and no single tilt suits both that loss and the
rest. So r(x), the expected number of losses above x, is divided in two:

    r = min(r, 1) + max(r - 1, 0).

Each part is again the r of a compound Poisson total, and S is distributed as the sum of the two, taken
independently. The *jumps* have one loss a period on average, and go by the lattice route. The *body*
has many losses, but none above the point where r falls through 1, and goes by the smoothing route.
The bounds on the two are then convolved. Any other number in place of 1 would be valid too. A larger one
would need a finer lattice for the jumps, and a smaller one would leave the body a heavier tail.

`proof/` gives bounds that hold for any plan, and itself confirms where r falls through 1. `plan/`
looks for that point, and chooses the steps.
"""
