"""The keys of lecture 7, on the measures of risk."""

import math

import tailloss_core as tl

from ..marking import Function, Key, Values
from .common import (
    MILLION,
    ROUGH_RTOL,
    THREE_EVENTS,
    TINY,
    exceedance,
    return_period_loss,
    tiny,
    with_rates_times,
)


def _stop_loss_premium(elt: tl.ELT, retention: float) -> float:
    """E[max(S - retention, 0)]."""
    return tl.reinsure(elt, tl.Layer(aggregate_retention=retention), 1, n=10).expected_recovery


def _capital_under_doubts(hurricanes: tl.ELT) -> list[float]:
    """The factors on the capital from 25% higher rates, 25% larger losses, and the Moment bound."""
    capitals = [
        return_period_loss(with_rates_times(hurricanes, 1.25)),
        return_period_loss(hurricanes.replace(loss=1.25 * hurricanes.loss)),
        tl.safe_capital(hurricanes),
    ]
    needed = return_period_loss(hurricanes)
    return [capital / needed for capital in capitals]


KEYS: dict[str, Key] = {
    "7.1": Values(
        right=lambda: [exceedance(tl.ELT([-math.log(1 - 1 / 200)], [1]), 1, 50)],
        hint="years are independent: find the chance that none of the fifty does.",
    ),
    "7.2": Values(
        right=lambda: [
            _stop_loss_premium(tiny(), 2),
            return_period_loss(tiny(), 5),
            return_period_loss(tiny(), 5, column="aep_tvar"),
        ],
        hint="the VaR is the first x at which Pr(S > x) is at most the ruin probability.",
    ),
    "7.3": Function(
        right=lambda rate, loss, period: return_period_loss(
            tl.ELT(rate, loss), period, column="oep"
        ),
        cases=[(*TINY, 20), (*TINY, 10), (*TINY, 2), (*THREE_EVENTS, 5)],
        hint="a rate is not a probability. The answer is one of the losses, or 0.",
    ),
    "7.4": Values(
        right=lambda hurricanes: [_stop_loss_premium(hurricanes, 20 * MILLION) / MILLION],
        hint="the premium is the area under the exceedance curve beyond the retention.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
    "7.5": Values(
        right=_capital_under_doubts,
        hint="divide each by the 1-in-200 loss of the table as it stands.",
        of_hurricanes=True,
    ),
}
