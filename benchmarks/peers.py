"""The peers, each at its best on the hurricanes and on tables made from them.

For a table in memory, each is handed a lattice of one event's loss, made in a few lines of NumPy
(or R) from rows pooled into `groups`. That work is timed. Each peer's function returns Pr(S ≥ s)
over `years`. Its lattice has the given `step`, and its transform is doubled in length `padding`
times.

The functions that end in `_from_file` leave the reading and the lattice to the peer.
"""

from __future__ import annotations

import json
import logging
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import Timed
from scipy import interpolate, special

import tailloss_core as tl
from tailloss_core.numerics.arrays import Floats

# Above this many events a year, the errors of rounding each loss to the nearest would add up.
MANY_EVENTS_A_YEAR = 1000
# The vendor's file has this heading for each column, by eltq's name for it.
VENDOR_HEADER = {
    "event_id": "EventID",
    "rate": "Rate",
    "mean_loss": "Loss",
    "sd_indep": "StdDevI",
    "sd_corr": "StdDevC",
    "max_loss": "Exposure",
}
# eltq gives a thread this many rows at a time. By default it would give one thread the whole table.
ELTQ_CHUNK_ROWS = 8192
# The transform of eltq's lattice is doubled in length so many times, so that little wraps around.
ELTQ_PADDING = 2


def severity_lattice(elt: tl.ELT, step: float, points: int, groups: int) -> Floats:
    """The probabilities of one event's loss, rounded to the nearest of 0, 1, ..., points steps."""
    if elt.rate.sum() > MANY_EVENTS_A_YEAR:
        # Each loss is shared between its two neighbours, so as to keep its mean.
        below, share = np.divmod(elt.loss / step, 1)
        index = np.append(below, below + 1).astype(int)
        weights = np.append(1 - share, share)
        return np.bincount(index, np.tile(elt.rate, 2) * weights) / elt.rate.sum()
    if np.isfinite(elt.exposure[0]):
        return _lattice_of_betas(elt, (np.arange(points) + 0.5) * step, groups)
    if not elt.cv[0]:
        index = np.minimum(np.rint(elt.loss / step), points).astype(int)
        return np.bincount(index, elt.rate, points + 1) / elt.rate.sum()
    # Groups are even in the square root of the loss, and keep its mean.
    group = (np.sqrt(elt.loss / elt.loss.max()) * groups).astype(int)
    rate = np.bincount(group, elt.rate)
    total = np.bincount(group, elt.rate * elt.loss)
    mean = total[rate > 0] / rate[rate > 0]
    rate = rate[rate > 0]
    edges = (np.arange(int(min(points, elt.cap[0] / step))) + 0.5) * step
    shape = elt.cv[0] ** -2
    above = special.gammaincc(shape, shape * edges[:, None] / mean) @ rate / rate.sum()
    return -np.diff(np.concatenate([[1], above, [0]]))


def _lattice_of_betas(elt: tl.ELT, edges: Floats, nodes: int) -> Floats:
    """A Beta for each row leaves nothing to pool, so their tail is a spline through some nodes."""
    share = elt.loss / elt.exposure
    x = np.geomspace(edges[0], edges[-1], nodes)
    a = (1 - share) / elt.cv**2 - share
    tails = special.betainc(a * (1 / share - 1), a, np.maximum(1 - x[:, None] / elt.exposure, 0))
    spline = interpolate.CubicSpline(np.log(x), np.log(tails @ elt.rate / elt.rate.sum()))
    return -np.diff(np.concatenate([[1], np.exp(spline(np.log(edges))), [0]]))


def _exceedance(cdf: Any, s: Floats, step: float) -> Floats:
    """Pr(S ≥ s) at thresholds on the lattice, from the distribution function there."""
    return np.asarray(np.append(1, 1 - cdf)[np.rint(s / step).astype(int)])


def _log2_length(s: Floats, step: float, padding: int) -> int:
    """The power of two that gives a transform long enough to hold the last threshold."""
    return int(np.ceil(np.log2(s[-1] / step + 2))) + padding


def aggregate(
    elt: tl.ELT, s: Floats, years: float, step: float, groups: int, padding: int
) -> Floats:
    import aggregate as peer

    chances = severity_lattice(elt, step, int(s[-1] / step), groups)
    model = peer.Aggregate(
        "elt",
        exp_en=elt.rate.sum() * years,
        freq_name="poisson",
        sev_name="dhistogram",
        sev_xs=step * np.flatnonzero(chances > 0),
        sev_ps=chances[chances > 0],
    )
    # This is quicker than `update`, which would first choose a lattice of its own.
    model.update_work(step * np.arange(2 ** _log2_length(s, step, 0)), padding=padding)
    return _exceedance(np.cumsum(model.agg_density), s, step)


def aggregate_from_file(path: Path, s: Floats, step: float | None = None) -> Floats:
    """Without a step, it chooses its own lattice."""
    import aggregate as peer

    lattice = {} if step is None else {"bs": step, "log2": _log2_length(s, step, 0)}
    # It loops over the ids, which is slower if pandas finds Arrow installed and keeps them there.
    with pd.option_context("future.infer_string", False):
        model = peer.build(f'agg Table elt "{path.as_posix()}"', **lattice)
    return np.asarray(model.sf(s - model.bs / 2))


def eltq_from_file(path: Path, s: Floats, step: float, **options: int) -> Floats:
    """eltq stops at the annual rate of each loss on a lattice, so NumPy's FFT does the rest."""
    import eltq as peer

    _, rates, _ = peer.quantize_csv(
        path, bucket_size=step, columns=VENDOR_HEADER, chunk_rows=ELTQ_CHUNK_ROWS, **options
    )
    # A loss beyond the last threshold matters only through its share of the total rate.
    size = 2 ** _log2_length(s, step, ELTQ_PADDING)
    transform = np.fft.rfft(rates[: round(s[-1] / step) + 1], size)
    chances = np.fft.irfft(np.exp(transform - rates.sum()), size)
    # Each point stands for the totals on both sides of it, so half of its chance is counted.
    above = 1 - np.cumsum(chances) + chances / 2
    return np.where(s > 0, above[np.rint(s / step).astype(int)], 1)


def gemact(elt: tl.ELT, s: Floats, years: float, step: float, groups: int, padding: int) -> Floats:
    import gemact as peer

    logging.disable(logging.WARNING)
    chances = severity_lattice(elt, step, int(s[-1] / step), groups)
    cdf = np.cumsum(chances)
    # gemact conditions on a loss above zero, so the nodes sit a little above the lattice.
    severity = {"nodes": step * (np.arange(len(chances)) + 0.25), "cumprobs": cdf / cdf[-1]}
    size = 2 ** _log2_length(s, step, padding)
    try:
        model = peer.LossModel(
            peer.Severity("pwc", severity),
            peer.Frequency("poisson", {"mu": elt.rate.sum() * years}),
            aggr_loss_dist_method="fft",
            n_aggr_dist_nodes=size,
            sev_discr_method="massdispersal",
            sev_discr_step=step,
            n_sev_discr_nodes=len(chances),
            tilt=True,
            tilt_value=8 / size,
        )
    except ValueError:  # It refuses its own result where rounding makes the cdf negative.
        return np.full(len(s), np.inf)
    return np.where(s > 0, 1 - model.cdf(s - step / 2), 1)


def gemact_inner(
    elt: tl.ELT, s: Floats, years: float, step: float, groups: int, padding: int
) -> Floats:
    """Its bare FFT routine, without the model around it."""
    import gemact as peer
    from gemact.calculators import LossModelCalculator

    logging.disable(logging.WARNING)
    peer.config.PROB_TOLERANCE = 1  # The lattice is meant to stop at the last threshold.
    severity = {"fj": severity_lattice(elt, step, int(s[-1] / step), groups)}
    frequency = peer.Frequency("poisson", {"mu": elt.rate.sum() * years})
    size = 2 ** _log2_length(s, step, padding)
    result = LossModelCalculator.fast_fourier_transform(
        severity, frequency, size, step, True, 8 / size
    )
    return _exceedance(result["cdf"], s, step)


def actuar(
    elt: tl.ELT, s: Floats, years: float, settings: list[dict[str, Any]], repeats: int
) -> list[Timed]:
    """The seconds and the answer for each setting, timed inside R."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.csv")
        elt.to_frame().to_csv(table)
        numbers = [elt.cv[0], elt.cap[0], years, s[0], s[-1], repeats]
        numbers += [setting[name] for setting in settings for name in ("step", "groups")]
        command = [
            "Rscript",
            str(Path(__file__).with_name("actuar.R")),
            str(table),
            *map(str, numbers),
        ]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    rows = map(json.loads, lines.splitlines())
    return [Timed(seconds, np.array(probabilities)) for seconds, *probabilities in rows]
