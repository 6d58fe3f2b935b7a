"""The estimates behind `tail_drivers`: each event's mean loss in the periods whose total reaches s.

One more occurrence of an event, with the loss X, leaves the other Poisson events as they were. So

    E[loss from the event | S ≥ s] = rate × years × E[X w(X)],  with w(x) = Pr(S ≥ s - x) / Pr(S ≥ s).

With clustering, that occurrence is evidence of a high factor on its group's rates, and the S in the
numerator is the total given that evidence. So each group has a *weight* w of its own.

1. `tail_losses.py` refines a lattice until the estimates settle.
2. `weights.py` puts the losses on one lattice, and finds each group's w there.
3. `transform.py` gives it the tails of the total, by one Fourier transform for each group.
4. `weighted_means.py` finds E[X w(X)] for each row.
"""
