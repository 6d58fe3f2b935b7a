import numpy as np
import pytest
from scipy import stats

from tailloss_core.compendium import claims, evidence, files
from tailloss_core.compendium.audit import Audit
from tailloss_core.compendium.explorer import Explorer
from tailloss_core.compendium.scenarios import Scenario
from tailloss_core.compendium.study import Study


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


def test_every_slider_redraws_without_a_browser():
    explorer = Explorer(Scenario.of(Study(files.DATA / "example.csv"), "gamma"), "30m")
    assert "passes" in explorer.text
    for slider in explorer.sliders.values():
        before = bytes(explorer.picture.value)
        slider.index = 0 if slider.index else len(slider.options) - 1
        assert bytes(explorer.picture.value) != before
    assert "fails" in explorer.text


def test_a_capital_beyond_any_plausible_loss_is_audited_without_estimates():
    audit = Audit(Study(files.DATA / "example.csv"), "30bn", 0.005, 1, None, None, 1)
    assert "passes" in audit.verdict()
    assert "Panjer" not in set(audit.methods()["method"])
    assert "share when the total reaches 19.2m" in audit.drivers()
