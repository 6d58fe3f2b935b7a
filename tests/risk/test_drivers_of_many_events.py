"""`tail_drivers` with thousands of events, or many groups. A warning fails a test that expects none.

The oracles condition on the counts. Gamma losses of one scale then add up to a Gamma, and the total is
independent of how it is shared out.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixtures import counts, summed_counts
from oracles import accuracy_warnings, powers
from scipy import special, stats

import tailloss_core as tl
from tailloss_core.risk.solvency.drivers import leading_drivers


def tail_losses(elt, s):
    return tl.tail_drivers(elt, s).sort_index().tail_loss.to_numpy()


def likely(rate, rate_cv=0):
    """The counts that matter, and their chances."""
    n, chances = counts(rate, rate_cv, beyond=10)
    return n[chances > 1e-30], chances[chances > 1e-30]


def reaching(shape, x):
    """Pr(G ≥ x) for a Gamma of scale 1, whose shape may be 0."""
    return np.where(x <= 0, 1.0, np.where(shape > 0, special.gammaincc(shape, np.abs(x)), 0))


@given(
    powers(1.5, 5),
    st.sampled_from([0.3, 1, 5]),
    st.sampled_from([0, 0.02]),
    powers(-2, 0.7),
    st.integers(0, 2),
    st.floats(-3, 4),
)
def test_a_motor_book_beside_a_fixed_catastrophe(claims, cv, rate_cv, size, catastrophes, z):
    """The threshold is where so many catastrophes leave it to the motor book, so the tail is steep."""
    shape = cv**-2
    loss = size * claims * shape
    elt = tl.ELT([claims, 0.1], [shape, loss], cv=[cv, 0], rate_cv=[rate_cv, 0], group=[1, 2])
    sd = np.sqrt(claims * shape * (shape + 1) + (rate_cv * claims * shape) ** 2)
    s = max(claims * shape + z * sd, sd) + catastrophes * loss

    n, chances = likely(claims, rate_cv)
    k = np.arange(25)[:, None]
    weights = stats.poisson(0.1).pmf(k) * chances
    reaches = weights * reaching(n * shape, s - k * loss)
    motor = (weights * n * shape * reaching(n * shape + 1, s - k * loss)).sum()
    truth = np.array([motor, (reaches * k * loss).sum()]) / reaches.sum()
    assert tail_losses(elt, s) == pytest.approx(truth, rel=0.01)


def test_a_motor_book_beside_an_exponential_catastrophe():
    """The catastrophes alone take the total past s, so their excess has closed forms."""
    found = tail_losses(tl.ELT([1e4, 0.1], [3e3, 1e7], cv=[2, 1]), 6e7)
    n, chances = likely(1e4)
    # The motor total is a mixture of Gammas, whose density is summed on a grid.
    motor = np.linspace(2.6e7, 3.4e7, 801)[:, None]
    density = stats.gamma.pdf(motor, n / 4, scale=12e3) @ chances
    k = np.arange(1, 15)
    weights = density[:, None] * stats.poisson(0.1).pmf(k)
    reaches = weights * special.gammaincc(k, (6e7 - motor) / 1e7)
    catastrophe = (weights * k * 1e7 * special.gammaincc(k + 1, (6e7 - motor) / 1e7)).sum()
    truth = np.array([(reaches * motor).sum(), catastrophe]) / reaches.sum()
    assert found == pytest.approx(truth, rel=0.003)


@given(
    st.lists(st.tuples(powers(-2, 2), st.just(0) | powers(-1, 0.1)), min_size=2, max_size=8),
    st.floats(-1, 8),
)
def test_groups_of_exponential_claims(groups, z):
    rate, rate_cv = zip(*groups, strict=True)
    elt = tl.ELT(rate, np.ones(len(rate)), cv=1, rate_cv=rate_cv, group=range(len(rate)))
    s = max(elt.mean() + z * elt.std(), 0.1)
    n, own = counts(*groups[0], beyond=2 * s)
    _, others = summed_counts(groups[1:], 1, 2 * s)
    total = np.arange(len(own) + len(others) - 1)
    chance = np.convolve(own, others) @ reaching(total, s)
    truth = np.convolve(n * own, others) @ reaching(total + 1, s) / chance
    assert tail_losses(elt, s)[0] == pytest.approx(truth, rel=0.01, abs=1e-8 * s)


def test_a_tie_among_many_tiny_losses_is_not_blurred():
    """Two catastrophes reach s exactly, and the claims are too small to make up for a missing one."""
    elt = tl.ELT([40, 0.1], [1e-7, 1], cv=[1, 0])
    k = np.arange(2, 20)
    chances = stats.poisson(0.1).pmf(k)
    assert tail_losses(elt, 2)[1] == pytest.approx(k @ chances / chances.sum(), rel=0.01)


def test_the_leading_drivers_of_a_long_table_are_the_first_of_all():
    rng = np.random.default_rng(1)
    loss = rng.lognormal(0, 1.5, 12_000)
    elt = tl.ELT(rng.uniform(0, 1e-3, 12_000), loss, cv=rng.uniform(0.1, 3, 12_000))
    few, every = leading_drivers(elt, 400, 1, 10), tl.tail_drivers(elt, 400).head(10)
    assert few.index.tolist() == every.index.tolist()
    assert few.tail_share.to_numpy() == pytest.approx(every.tail_share.to_numpy(), rel=0.005)


@pytest.mark.parametrize("cv", [0, 1e-9])
@pytest.mark.parametrize(
    "claims, claim, rare, large, s",
    [(310, 7142, 5e-4, 14e4, 284e4), (530, 4260, 1e-4, 22e4, 256e4), (36, 27.02, 0.002, 179, 1024)],
)
def test_many_losses_of_one_amount_leave_steps_in_the_tail(claims, claim, rare, large, s, cv):
    """Each step is a tenth of the tail, and two coarse lattices blur them alike."""
    k = np.arange(20)

    def tail(x):
        needed = np.ceil((x - k * large) / claim)
        return stats.poisson(rare).pmf(k) @ stats.poisson(claims).sf(needed - 1)

    truth = np.array([claims * claim * tail(s - claim), rare * large * tail(s - large)]) / tail(s)
    elt = tl.ELT([claims, rare], [claim, large], cv=[0, cv])
    assert tail_losses(elt, s) == pytest.approx(truth, rel=0.01)


def test_a_row_with_a_cap_just_under_the_threshold_is_not_judged_by_the_others():
    """The oracle is the same table with its alike rows as one, where every row judges the lattice."""

    def capped_row(alike):
        rate = np.append(np.full(alike, 0.05 / alike), 1e-5)
        loss = np.append(np.full(alike, 20), 19.99)
        cap = np.append(np.full(alike, np.inf), 99.99)
        return tail_losses(tl.ELT(rate, loss, cv=3, cap=cap), 100)[-1]

    truth = capped_row(1)
    assert [capped_row(alike) for alike in (1000, 1001)] == pytest.approx([truth] * 2, rel=0.01)


def test_a_frequent_amount_that_is_spread_over_many_rows_still_leaves_steps():
    """The spread moves the total far less than its distance from any step, so Poisson sums hold."""
    k = np.arange(5)

    def tail(x):
        return stats.poisson(1e-8).pmf(k) @ stats.poisson(800).sf(np.ceil((x - k * 2e6) / 7562) - 1)

    loss = np.append(7562 + np.linspace(-1, 1, 1600), 2e6)
    with accuracy_warnings() as warned:
        found = tail_losses(tl.ELT(np.append(np.full(1600, 0.5), 1e-8), loss), 7.11e6)[-1]
    assert warned or found == pytest.approx(1e-8 * 2e6 * tail(5.11e6) / tail(7.11e6), rel=0.01)


def test_a_row_with_a_floor_of_its_own_is_not_judged_by_the_others():
    """Two of its losses reach s by themselves. The oracle is the table with its alike rows as one."""

    def floored_row(alike):
        def column(*values):
            return np.repeat(values, [alike, 1, 1])

        rate = column(3000 / alike, 1e-9, 1e-5)
        loss = column(20.48 / 3000, 3000, 409.6)
        elt = tl.ELT(rate, loss, cv=column(1, 0.5, 0.03), floor=column(0, 0, 512))
        return tail_losses(elt, 1024)[-1]

    assert floored_row(998) == pytest.approx(floored_row(1), rel=0.01)
