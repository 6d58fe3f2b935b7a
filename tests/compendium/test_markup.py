"""The expected text is written out by hand."""

import pandas as pd
import pytest

from tailloss_core.compendium.markup import escape_formula, markdown_page


@pytest.mark.parametrize(
    "cell, saved", [("=1+1", "'=1+1"), ("-4", "-4"), ("-cmd", "'-cmd"), ("@x", "'@x"), ("a", "a")]
)
def test_no_csv_cell_becomes_a_formula(cell, saved):
    assert escape_formula(cell) == saved


def test_a_markdown_table_escapes_its_cells_and_aligns_its_numbers():
    cells = pd.DataFrame({"name": ["a|b"], "loss": ["$5m"]})
    assert markdown_page(cells, "*A*").splitlines() == [
        r"\*A\*",
        "",
        "| name | loss |",
        "| --- | ---: |",
        r"| a\|b | \$5m |",
    ]
