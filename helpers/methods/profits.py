"""Rossi's profitability analysis: what each of his three scores earns at each cutoff."""

import numpy as np
import pandas as pd

from helpers.methods.costs import ROSSI_SEVERITY, ROSSI_STRETCHED, rossi_profit
from helpers.methods.cutoffs import cutoff_table, least_cost

# He prints no credit costs. These two, for traditional and stretched borrowers, give a good loan
# the profit that it has in his Table 4, where a bad loan loses 25% of about $250,000.
CREDIT_COSTS = (0.68, 1.03)


def profit_curves(
    scores: pd.DataFrame, default: pd.Series, credit_costs: tuple[float, float] = CREDIT_COSTS
) -> pd.DataFrame:
    """A row per ``score`` and ``cutoff``, every 10 points, for the scores of ``three_scores``.

    ``profit`` is per 100 applied for, with every loan the same size. ``pull_through`` is the share
    of good loans that are made, and ``best`` marks each score's most profitable cutoff.
    Neither kind of weight is used.
    """
    low, high = scores.quantile(0.002).min() // 10, scores.max().max() // 10 + 1
    grid, curves = np.arange(low, high + 1) * 10, []
    for name, score in scores.items():
        stretched = name == "Score 3"
        theirs = ROSSI_STRETCHED if stretched else {}
        margin = rossi_profit(100, credit_cost=credit_costs[stretched], **theirs)
        table = cutoff_table(score, default, 100 * ROSSI_SEVERITY, margin, cutoffs=grid)
        scored = default[score.notna()].dropna()
        curve = {
            "score": name,
            "pull_through": 1 - table["good_rejected"] / (scored == 0).sum(),
            "profit": table["profit"] / len(scored),
            "best": (grid == least_cost(table)).astype(int),
        }
        curves.append(pd.DataFrame(curve).reset_index())
    return pd.concat(curves, ignore_index=True)
