from tailloss_core.compendium import files
from tailloss_core.compendium.study import Study
from tailloss_core.report.sections import Audit


def test_a_capital_beyond_any_plausible_loss_is_audited_without_estimates():
    audit = Audit(Study(files.DATA / "example.csv"), "30bn", 0.005, 1, None, None, 1)
    assert "passes" in audit.verdict()
    assert "Panjer" not in set(audit.methods()["method"])
    assert "share when the total reaches 19.2m" in audit.drivers()
