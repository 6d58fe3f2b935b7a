from tailloss_core.compendium import files
from tailloss_core.compendium.explorer import Explorer
from tailloss_core.compendium.scenarios import Scenario
from tailloss_core.compendium.study import Study


def test_every_slider_redraws_without_a_browser():
    explorer = Explorer(Scenario.of(Study(files.DATA / "example.csv"), "gamma"), "30m")
    assert "passes" in explorer.text
    for slider in explorer.sliders.values():
        before = bytes(explorer.picture.value)
        slider.index = 0 if slider.index else len(slider.options) - 1
        assert bytes(explorer.picture.value) != before
    assert "fails" in explorer.text
