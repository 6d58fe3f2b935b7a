"""Integrals of a survival function times some weights, for distributions with no closed form.

Panels in log x are halved until Clenshaw and Curtis's rule agrees with the coarser rule on every
second node. Both take in a panel's ends, so a falling function cannot hide a drop from them.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Floats, batches
from .logarithms import log_minus, log_sum

# The finer rule has so many nodes on each panel.
CLENSHAW_CURTIS_NODES = 17
# On one panel, the coarser rule may differ from the finer by this share of the whole integral.
COARSE_RULE_RTOL = 1e-11
# Callers allow this much for the finer rule on all panels, and for the function's own relative error.
QUADRATURE_RTOL = 1e-8
# The range starts with so many edges, evenly spaced in log x.
FIRST_QUADRATURE_EDGES = 32
# A function that leaves more panels than this unsettled at once is too noisy to be integrated.
MAX_UNSETTLED_PANELS = 20_000
# No panel is halved more often than this.
MAX_PANEL_HALVINGS = 60
# A panel of this width in log x is a few roundings of x, and cannot be halved.
NARROWEST_QUADRATURE_PANEL = 1e-15


class NoisyIntegrandError(ArithmeticError):
    """Halving the panels does not make the two rules agree."""


class NodesAndWeights(NamedTuple):
    """A quadrature rule: the integral of f is Σ weights × f(nodes)."""

    nodes: Floats
    weights: Floats


class AdaptedRule(NamedTuple):
    """A rule that is adapted to one function, with an entry for each node in every field."""

    x: Floats
    log_terms: Floats  # the log of the function times the node's weight
    panel_starts: Floats  # the left end of the node's panel

    def log_integrals(self, factors: Floats, exponents: Floats) -> Floats:
        """For each factor, the log integral of the function times exp(factor × exponents)."""
        parts = (factors[part, None] * exponents for part in batches(len(factors), len(self.x)))
        return np.concatenate([log_sum(part + self.log_terms) for part in parts])

    def log_integrals_from(self, edges: Floats) -> Floats:
        """The log integral from each of the edges that the rule was made for, to the last."""
        order = np.argsort(self.panel_starts, kind="stable")
        onwards = np.append(np.logaddexp.accumulate(self.log_terms[order][::-1])[::-1], -np.inf)
        return np.asarray(onwards[np.searchsorted(self.panel_starts[order], edges)])


def adapted_rule(
    log_function: Callable[[Floats], Floats],
    log_error: Callable[[Floats], Floats],
    edges: Floats,
    log_weights: Callable[[Floats], Floats],
) -> AdaptedRule:
    """A rule between positive `edges`, accurate for the function times each row of the weights.

    No panel is made more accurate than the function itself, whose absolute error has the logarithm
    `log_error`. It raises `NoisyIntegrandError` if the panels do not settle.
    """
    inner = np.geomspace(edges[0], edges[-1], FIRST_QUADRATURE_EDGES)[1:-1]
    edges = np.union1d(edges, inner.clip(edges[0], edges[-1]))
    fine = _clenshaw_curtis(every=1)
    coarse = _clenshaw_curtis(every=2)
    left = edges[:-1, None]
    right = edges[1:, None]
    log_settled = -np.inf  # each integral over the panels that are settled
    parts = []
    for halvings in range(MAX_PANEL_HALVINGS + 1):
        width = np.log1p((right - left) / left)
        x = np.minimum(left * np.exp(width * fine.nodes), right)
        logs = log_function(x) + np.log(x * width)
        weights = log_weights(x.ravel()).reshape(-1, *x.shape)
        terms = weights + logs
        by_fine = log_sum(terms + np.log(fine.weights))
        by_coarse = log_sum(terms[..., ::2] + np.log(coarse.weights))
        log_gap = log_minus(np.maximum(by_fine, by_coarse), np.minimum(by_fine, by_coarse))

        # No halving gets past the rounding of a large logarithm, or the function's own error.
        log_totals = np.logaddexp(log_settled, log_sum(by_fine))[:, None]
        log_rtol = np.log(COARSE_RULE_RTOL * (1 + np.abs(log_totals) / 1000))
        log_noise = (weights + log_error(x) + np.log(x * width)).min(axis=-1)
        unsettled = (log_gap > np.maximum(log_totals + log_rtol, log_noise)).any(axis=0)
        unsettled &= (width[:, 0] > NARROWEST_QUADRATURE_PANEL) & (halvings < MAX_PANEL_HALVINGS)

        log_settled = np.logaddexp(log_settled, log_sum(by_fine[:, ~unsettled]))
        columns = x, logs + np.log(fine.weights), np.broadcast_to(left, x.shape)
        parts.append(AdaptedRule(*(column[~unsettled].ravel() for column in columns)))
        if not unsettled.any():
            break
        if unsettled.sum() > MAX_UNSETTLED_PANELS:
            raise NoisyIntegrandError
        middle = x[unsettled, CLENSHAW_CURTIS_NODES // 2, None]
        left = np.concatenate([left[unsettled], middle])
        right = np.concatenate([middle, right[unsettled]])
    return AdaptedRule(*map(np.concatenate, zip(*parts, strict=True)))


@cache
def _clenshaw_curtis(every: int) -> NodesAndWeights:
    """The rule on [0, 1] that takes every node, or every second one."""
    nodes = chebyshev.chebpts2(CLENSHAW_CURTIS_NODES)[::every]
    integrals = chebyshev.chebval(1, chebyshev.chebint(np.eye(len(nodes)), lbnd=-1))
    weights = np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, integrals) / 2
    return NodesAndWeights((nodes + 1) / 2, weights)
