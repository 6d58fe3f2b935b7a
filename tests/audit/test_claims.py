import numpy as np
import pytest
from scipy import stats

from tailloss_core.audit import claims, evidence


def test_verdicts_follow_their_criteria():
    cases = [(True, False), (False, True), (False, False)]
    verdicts = [claims.Claim("1", "", "", ("a", a), ("b", b)).verdict for a, b in cases]
    assert verdicts == ["holds", "holds with a caveat", "does not hold"]


@pytest.mark.parametrize("p", [1e-4, 0.01, 0.3])
def test_coverage_matches_a_sum_over_every_count(p):
    x = np.arange(201)
    lower, upper = stats.beta.interval(0.95, x + 0.5, 200.5 - x)
    covered = ((lower <= p) | (x == 0)) & (p <= upper)
    assert evidence.coverage(np.array([p]), 200)[0] == pytest.approx(
        stats.binom.pmf(x, 200, p) @ covered
    )
