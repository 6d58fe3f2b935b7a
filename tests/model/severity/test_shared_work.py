"""Work on a table's severities that is done once, or by a quicker way for many rows.

The oracles are mpmath's moments, and tables that are made afresh.
"""

import mpmath
import numpy as np
import pytest

import tailloss_core as tl
from tailloss_core.model.severity import base
from tailloss_core.model.table import losses_of
from tailloss_core.numerics.arrays import quiet

RNG = np.random.default_rng(1)
ROWS = 1200
RATE = 10 ** RNG.uniform(-9, -2, ROWS)
LOSS = 10 ** RNG.uniform(2, 8, ROWS)
CV = RNG.uniform(0.05, 2.5, ROWS)
EXPOSURE = LOSS * 10 ** RNG.uniform(1, 3, ROWS)


def severities_by_group(elt):
    return [list(group.severities) for group in losses_of(elt).groups]


@pytest.mark.parametrize("exposure", [None, EXPOSURE], ids=["gamma", "beta"])
def test_the_moments_of_many_rows(exposure):
    (rows,) = losses_of(tl.ELT(RATE, LOSS, cv=CV, exposure=exposure)).severities
    found = quiet(rows.log_moments)(200)
    with mpmath.workdps(30):
        for k in (1, 2, 16, 17, 200):
            if exposure is None:
                shapes = zip(rows.scale, rows.shape, strict=True)
                each = [mpmath.mpf(scale) ** k * mpmath.rf(a, k) for scale, a in shapes]
            else:
                each = [
                    mpmath.mpf(end) ** k * mpmath.rf(a, k) / mpmath.rf(mpmath.mpf(a) + b, k)
                    for end, a, b in zip(exposure, rows.a, rows.b, strict=True)
                ]
            assert abs(found[k - 1] - mpmath.log(mpmath.fdot(RATE, each))) < k * 1e-13


def test_an_answer_does_not_depend_on_what_was_asked_before():
    def table():
        return tl.ELT(RATE, LOSS, cv=CV, exposure=EXPOSURE)

    used = table()
    tl.safe_capital(used, method="chernoff")
    for s in (1e8, 1.1e8, 1e9):
        assert tl.chernoff(used, s).log_upper == tl.chernoff(table(), s).log_upper


def test_a_new_rate_cv_keeps_the_severities():
    group = np.arange(ROWS) % 3
    grouped = tl.ELT(RATE, LOSS, cv=CV, group=group, rate_cv=0.2)
    book = tl.portfolio(a=tl.ELT(RATE, LOSS, cv=CV), b=tl.ELT([5], [10], cv=2, law="lognormal"))
    for elt in (grouped, book):
        first, second = (elt.replace(rate_cv=rate_cv) for rate_cv in (0.3, 0.6))
        assert severities_by_group(first) == severities_by_group(second)
    # Two of the groups now have no factor, and so are taken together.
    rate_cv = np.where(group == 1, 0.5, 0)
    losses_of(grouped)
    afresh = tl.ELT(RATE, LOSS, cv=CV, group=group, rate_cv=rate_cv)
    assert grouped.replace(rate_cv=rate_cv).std() == afresh.std()


def test_only_the_last_few_subsets_keep_their_work():
    (rows,) = losses_of(tl.ELT(RATE, LOSS, cv=CV)).severities
    rows.subset(LOSS > 1e3).cache["work"] = 1
    assert rows.subset(LOSS > 1e3).cache == {"work": 1}
    for retention in np.geomspace(1e4, 1e7, base.SUBSETS_KEPT):
        assert not rows.subset(retention < LOSS).cache
    assert not rows.subset(LOSS > 1e3).cache
