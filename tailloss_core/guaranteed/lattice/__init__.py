"""The lattice route, for a period with few events: round every loss down, and then up.

With a step h, let S₋ be the total when each loss is rounded down to a multiple of h, and S₊ when it
is rounded up. Then S₋ ≤ S ≤ S₊ in every period, so

    Pr(S₋ ≥ s) ≤ Pr(S ≥ s) ≤ Pr(S₊ ≥ s).

Both outer totals lie on a lattice, where an FFT gives their tails. The gap between them is about one
step for each event, which is why this route suits few events.

`proof/` gives bounds that hold for any step, tilt and length of transform. `plan/` chooses those
numbers, so that the bounds are narrow and cheap.
"""
