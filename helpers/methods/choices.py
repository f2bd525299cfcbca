"""Bands, horizons and periods: the paper's where they fit, and the tape's own otherwise."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from helpers.errors import DataError, NoEstimate
from helpers.methods.inputs import numbers

PAPER_EDGES = (540, 580, 620, 660, 700, 740)


def score_bands(score: pd.Series, edges: Sequence[float]) -> pd.Series:
    """Each score's band, as an ordered category. A band starts at its edge.

    >>> score_bands(pd.Series([539, 540, 700]), [540, 580]).tolist()
    ['under 540', '540-579', '580 and up']
    """
    limits, values = numbers(edges, "edges"), numbers(score, "score")
    if len(limits) == 0 or np.isnan(limits).any() or not (np.diff(limits) > 0).all():
        raise DataError(f"edges must be numbers in rising order, such as [620, 660]: {edges!r}.")
    whole = not any((np.floor(given) < given).any() for given in (limits, values))
    inner = [
        f"{low:.10g}-{high - 1:.10g}" if whole else f"{low:.10g} to under {high:.10g}"
        for low, high in pairwise(limits)
    ]
    labels = [f"under {limits[0]:.10g}", *inner, f"{limits[-1]:.10g} and up"]
    codes = -np.isnan(values).astype(np.int16)
    for edge in limits:
        codes += values >= edge
    bands = pd.Categorical.from_codes(codes, labels, ordered=True, validate=False)
    return pd.Series(bands, index=score.index, name="band")


def round_step(size: float) -> float:
    """The nearest number that a person would choose as a step: 1, 2, 4 or 5 times a power of ten.

    >>> round_step(17), round_step(0.043)
    (20.0, 0.04)
    """
    steps = 10.0 ** np.floor(np.log10(size)) * np.array([1, 2, 4, 5, 10])
    return float(f"{steps[np.abs(np.log(steps / size)).argmin()]:.3g}")


def choose_edges(loans: pd.DataFrame, defaults_per_band: int = 15) -> list[float]:
    """Evenly spaced band edges: the paper's, if its lowest and highest bands hold enough loans.

    Otherwise there are up to seven bands at round numbers, and fewer when defaults are few.
    """
    score = pd.Series(numbers(loans["score"], "score")).dropna()
    if score.nunique() < 2:
        raise NoEstimate("Fewer than two different scores are known, so there are no bands.")
    defaults = loans["default"] if "default" in loans else loans["event"] == "default"
    bands = int(np.clip(defaults.sum() // defaults_per_band, 2, 7))
    ends = (score < PAPER_EDGES[0]).mean(), (score >= PAPER_EDGES[-1]).mean()
    if bands == 7 and min(ends) >= 0.015:
        return list(PAPER_EDGES)
    tail = 0.05 if bands == 7 else 1 / bands
    low, high = score.quantile([tail, 1 - tail])
    if high > low:
        step = round_step((high - low) / (bands - 2))
        grid = np.arange(round(low / step), round(high / step) + 1) * step
        edges = [float(f"{e:.10g}") for e in grid if 0.02 <= (score < e).mean() <= 0.98]
        if edges:
            return edges
    above_lowest = score[score > score.min()]
    return [float(above_lowest.quantile(0.5, interpolation="lower"))]


def halve_bands(edges: Sequence[float]) -> list[float]:
    """The same bands, with each inner one cut in two.

    >>> halve_bands([540, 580, 620])
    [540, 560.0, 580, 600.0, 620]
    """
    return sorted([*edges, *((low + high) / 2 for low, high in pairwise(edges))])


def choose_horizon(loans: pd.DataFrame, preferred: int = 24) -> int:
    """The ``preferred`` loan age in months, unless the tape can't speak for it.

    It is shortened when under a tenth of the loans are watched that long, and lengthened by whole
    years when under a tenth of the defaults have happened by then.
    """
    stop = loans["stop"].dropna()
    longest = max(int(stop.quantile(0.9, interpolation="lower")), 1)
    if longest < preferred:
        return longest // 12 * 12 or longest
    defaults = loans.loc[loans["event"] == "default", "stop"]
    if len(defaults) and (defaults <= preferred).mean() < 0.1:
        return min(int(np.ceil(defaults.median() / 12)) * 12, longest)
    return preferred


def choose_periods(
    loans: pd.DataFrame, preferred: Sequence[tuple[int, int]] = (), count: int = 3, least: int = 30
) -> pd.Series:
    """Each loan's period of origination, as an ordered category such as ``"2005-2007"``.

    The ``preferred`` (first, last) years are used if each holds ``least`` defaults; loans outside
    them get no period. Otherwise neighbouring cohorts are pooled into at most ``count`` periods
    with similar numbers of defaults. A tape with no cohorts has one period, ``"all loans"``.
    """
    if "cohort" not in loans or loans["cohort"].isna().all():
        everything = pd.CategoricalDtype(["all loans"], ordered=True)
        return pd.Series("all loans", index=loans.index, dtype=everything, name="period")
    defaults = loans.groupby("cohort")["default"].sum()
    spans = list(preferred)
    if not spans or any(defaults.loc[first:last].sum() < least for first, last in spans):
        spans = _pool(defaults, count, least)
    names = [f"{a:.0f}" if a == b else f"{a:.0f}-{b:.0f}" for a, b in spans]
    bins = pd.IntervalIndex.from_tuples([(float(a), float(b)) for a, b in spans], closed="both")
    period = pd.cut(loans["cohort"].astype(float), bins)
    return period.cat.rename_categories(names).rename("period")


def _pool(defaults: pd.Series, count: int, least: int) -> list[tuple[int, int]]:
    """Merge the thinnest span into its thinner neighbour until all are thick enough."""
    spans = [(year, year, n) for year, n in defaults.items()]
    while len(spans) > 1 and (len(spans) > count or min(n for *_, n in spans) < least):
        thin = min(range(len(spans)), key=lambda i: spans[i][2])
        beside = [i for i in (thin - 1, thin + 1) if 0 <= i < len(spans)]
        i = min(thin, min(beside, key=lambda i: spans[i][2]))
        spans[i : i + 2] = [(spans[i][0], spans[i + 1][1], spans[i][2] + spans[i + 1][2])]
    return [(first, last) for first, last, _ in spans]
