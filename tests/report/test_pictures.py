"""A curve has a method's look only if it is named after that method."""

from tailloss_core.report.pictures.style import look, looks_for


def test_a_name_that_only_starts_like_a_methods_does_not_get_its_look():
    moment, second, other = looks_for(["Moment", "Moment, d = -4", "Momentum Re"])
    assert moment == look("moment")
    assert second == look("moment", dashed=True)
    assert other["color"] != moment["color"]
