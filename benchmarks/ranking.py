"""AUC, KS and every cutoff, against scikit-learn's AUC alone."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from benchmarks.harness import is_small, measure, report


def loans(n: int, whole: bool) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    score = rng.normal(720, 55, n)
    default = (rng.random(n) < expit((540 - score) / 60)).astype(np.int32)
    return score.round() if whole else score, default


def ours(n: int, whole: bool) -> Callable[[], list[float]]:
    from helpers import cutoff_table, discrimination

    score, default = loans(n, whole)

    def job() -> list[float]:
        ranking = discrimination(score, default)
        cost = cutoff_table(score, default, loss=5, gain=1)["cost"]
        return [ranking.auc, ranking.ks, cost.iloc[cost.index.searchsorted(700)]]

    return job


def scikit_learn(n: int, whole: bool) -> Callable[[], list[float]]:
    from sklearn.metrics import roc_auc_score, roc_curve

    score, default = loans(n, whole)
    good = 1 - default
    # The other two answers are for checking ours, and are not timed.
    bads, goods, _ = roc_curve(good, score)
    ks, cost = (goods - bads).max(), np.where(score >= 700, 5 * default, good).sum()
    return lambda: [roc_auc_score(good, score), ks, cost]


def run(n: int) -> None:
    for kind, whole in (("whole-number", True), ("continuous", False)):
        report(
            f"AUC, KS and every cutoff: {n:,} loans, {kind} scores",
            measure(ours, n, whole, repeats=3),
            {"roc_auc_score alone": measure(scikit_learn, n, whole, repeats=3)},
            tolerance=1e-9,
        )


if __name__ == "__main__":
    run(50_000 if is_small(__doc__) else 7_000_000)
