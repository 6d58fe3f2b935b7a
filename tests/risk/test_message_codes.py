"""The risk functions' errors and warnings as records. The oracle is the code that callers rely on."""

import pytest

import tailloss_core as tl
from tailloss_core.model.messages import Argument, collected_warnings
from tailloss_core.risk.reinsurance.curves import tower_return_periods
from tailloss_core.risk.reinsurance.tower import Tower

ELT = tl.ELT([0.5], [100])
ANNUAL = tl.Layer(10, 50, reinstatements=1)
AGGREGATE = tl.Layer(aggregate_retention=5)


@pytest.mark.parametrize(
    "call, code, arguments",
    [
        (lambda: tl.sample_size(truth=0.006), "no-sample-size", ["truth", "level"]),
        (lambda: tl.sensitivity(ELT, 1, cv=[]), "no-values", ["cv"]),
        (lambda: tl.sensitivity(ELT, 1, cap=[[1]]), "nested-values", ["cap"]),
        (lambda: tl.reinsure(ELT, [], 1), "no-layers", ["layer"]),
        (lambda: tl.reinsure(ELT, 5, 1), "not-a-layer", ["layer"]),
        (lambda: tl.reinsure(ELT, [ANNUAL, tl.Layer(20, 5)], 1), "layers-overlap", []),
        (lambda: tl.reinsure(ELT, ANNUAL, 1, years=2), "one-year-only", ["years"]),
        (lambda: tower_return_periods(ELT, Tower(ANNUAL), [10], n=10**8), "too-large", ["n"]),
        (lambda: tl.solvency(ELT, 1, layers=[ANNUAL, AGGREGATE]), "layers-overlap", []),
    ],
)
def test_an_error_has_a_code_and_names_its_arguments(call, code, arguments):
    with pytest.raises(tl.InputError) as caught:
        call()
    assert caught.value.code == code
    fields = caught.value.fields.values()
    assert [field.name for field in fields if isinstance(field, Argument)] == arguments


def test_a_confidence_level_in_place_of_a_ruin_probability_has_its_complement_as_a_field():
    with collected_warnings() as found:
        tl.solvency(ELT, 50, 0.75)
    (warning,) = found
    assert warning.code == "confidence-level-given"
    assert warning.fields == {"argument": Argument("level"), "complement": 0.25}
