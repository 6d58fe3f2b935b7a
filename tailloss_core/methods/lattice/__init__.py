"""What `panjer` and `fft` share. They give estimates, and nothing here is guaranteed.

`estimate.py` runs either method. It takes its lattice from `step.py`, which puts the losses on it with
`discretise.py`. `recursion.py` is Panjer's recursion for the tail of their total.
`moment_matching.py` is a second way to put them on a lattice, which `tail_drivers` uses for many events.
`ripples.py` says when that way cannot be trusted.
"""
