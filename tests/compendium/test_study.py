from tailloss_core.compendium.study import inert


def test_no_csv_cell_becomes_a_formula():
    assert list(map(inert, ["=1+1", "-4", "-cmd", "@x", "a"])) == [
        "'=1+1",
        "-4",
        "'-cmd",
        "'@x",
        "a",
    ]
