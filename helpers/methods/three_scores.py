"""Rossi's three mortgage scores, or the nearest thing to them that a tape allows.

Scores 1 and 2 are rivals for the same, traditional borrowers. Score 3 is for stretched ones.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from helpers.errors import NoEstimate
from helpers.methods.formulas import fit_pruned, hide_names, quote, unquote
from helpers.methods.ranking import discrimination
from helpers.methods.scorecards import Scorecard, fit_scorecard
from helpers.methods.tally import beside, outcomes
from helpers.tape.model import COLUMNS, EXTRAS, Tape

_CHANNEL_AND_HOME = [
    "flag(channel == 'broker')", "flag(channel == 'correspondent')",
    "flag(property_type == 'manufactured')", "flag(property_type == 'single family')",
]  # fmt: skip
# The terms of Tables TA3A to TA3C, in their order.
ROSSI = {
    "Score 1": [
        "score", "above(score, 720)", "above(cltv, 45)", "above(dti, 20)", *_CHANNEL_AND_HOME,
        "flag(purpose == 'cash-out')", "flag(purpose == 'purchase')",
        "flag(occupancy == 'primary')", "flag(borrowers >= 2)",
    ],
    "Score 2": [
        "score", "above(score, 750)", "above(cltv, 65)", "above(dti, 28)", *_CHANNEL_AND_HOME,
        "flag(purpose == 'cash-out')", "flag(occupancy == 'investor')", "flag(borrowers >= 2)",
    ],
    "Score 3": [
        "score", "above(score, 720)", "cltv", "dti", "above(dti, 55)",
        "flag(property_type == 'single family')", "flag(purpose == 'cash-out')",
        "flag(purpose == 'purchase')", "flag(occupancy == 'investor')", "flag(borrowers >= 2)",
    ],
}  # fmt: skip
FEWEST = 5  # The goods, and the bads, that a segment needs for any score at all.


@dataclass(frozen=True, eq=False)
class ThreeScores:
    """Three scorecards, and the rule that says whom each is for.

    Attributes:
        cards: ``"Score 1"``, ``"Score 2"`` and ``"Score 3"``.
        column: A borrower is stretched when this is above ``limit`` (if not ``high``, below it).
        rossi: Whether these are the paper's specifications.
        description: Sentences that say what was chosen and left out.
    """

    cards: dict[str, Scorecard]
    column: str
    limit: float
    high: bool
    rossi: bool
    description: str

    def stretched(self, loans: pd.DataFrame) -> pd.Series:
        """True for the borrowers that Score 3 is for."""
        values = loans[self.column]
        return (values > self.limit if self.high else values < self.limit).rename("stretched")

    def score(self, loans: pd.DataFrame) -> pd.DataFrame:
        """A column per score; NaN for a loan that the score is not for, or that lacks a value."""
        stretched = self.stretched(loans)
        scores = {name: card.score(loans) for name, card in self.cards.items()}
        return pd.DataFrame({n: s.where(stretched == (n == "Score 3")) for n, s in scores.items()})


def three_scores(
    tape: Tape, outcome: str | ArrayLike = "default", base_odds: float | None = None
) -> ThreeScores:
    """Fit the three scores on a tape. A NaN in ``outcome`` keeps a loan out of the fit.

    On each score, 50 points double the odds. The paper does not say where its scales are
    anchored, so each puts 600 at the odds of the loans that it was fitted on, as a provider that
    saw no others might. Give ``base_odds`` to anchor all three alike. The fits honour weights.

    >>> from helpers import simulate
    >>> three = three_scores(simulate(5_000))
    >>> three.column, three.limit, list(three.cards)
    ('dti', 43, ['Score 1', 'Score 2', 'Score 3'])
    """
    loans = tape.loans
    y = outcomes(loans[outcome] if isinstance(outcome, str) else beside(loans, outcome, "outcome"))
    usable = [name for name in tape.predictors if loans[name].notna().mean() >= 0.7]
    three = ThreeScores({}, "dti", 43, True, True, "")
    if {"score", "cltv", "dti"} <= set(usable) and _thinnest(three, loans, y) >= 50:
        lacking = {*COLUMNS, *EXTRAS} - set(usable)
        terms = {n: [t for t in ROSSI[n] if not hide_names(t, lacking)[1]] for n in ROSSI}
        words = "The three scores follow Rossi's specifications"
        words += "." if terms == ROSSI else ", without the terms whose columns the tape lacks."
    else:
        ranked = strongest(tape, y)
        ignored = [name for name in ranked.index if _not_the_borrowers(loans, name)]
        ignored = ignored if len(ranked) - len(ignored) >= 2 else []
        ranked = ranked.drop(ignored)
        three = _split(loans, y, ranked)
        # One predictor for every ten defaults, and from two to six in all.
        names = list(ranked.index[: int(np.clip(_thinnest(three, loans, y) // 10, 2, 6))])
        plain, knot = [quote(name) for name in names], _knot(loans[names[0]])
        terms = {
            "Score 1": [*plain, f"above({plain[0]}, {knot:.6g})"],
            "Score 2": plain[:-1] or plain,
            "Score 3": plain,
        }
        words = (
            "The tape lacks the columns or the defaults for Rossi's specifications, so the scores "
            f"use its strongest numeric predictors: {', '.join(f'`{n}`' for n in names)}. Score 1 "
            f"bends at `{names[0]}` = {knot:.6g}"
        ) + (f", and Score 2 does without `{names[-1]}`." if len(names) > 1 else ".")
        if ignored:
            words += f" They ignore what tells the price or the year: `{'`, `'.join(ignored)}`."
    words += (
        f" Score 3 is for loans with `{three.column}` {'above' if three.high else 'below'} "
        f"{three.limit:.6g}, and Scores 1 and 2 are for the rest."
    )
    if (few := _thinnest(three, loans, y)) < 30:
        words += f" One segment has only {few} loans of one outcome, so expect noisy scores."
    stretched, cards = three.stretched(loans).to_numpy(), {}
    for name in terms:
        theirs = np.where(stretched == (name == "Score 3"), y, np.nan)
        card, dropped = fit_pruned(partial(fit_scorecard, loans, outcome=theirs), terms[name])
        odds = (card.n - card.defaults) / card.defaults if base_odds is None else base_odds
        left_out = int((~np.isnan(theirs) & ~card.design.complete(loans)).sum())
        cards[name] = replace(card, base_odds=odds, left_out=left_out)
        if terms_dropped := ", ".join(f"`{unquote(term)}`" for term in dropped):
            words += f" {name} drops what has no estimate here: {terms_dropped}."
    return replace(three, cards=cards, description=words)


def strongest(tape: Tape, outcome: ArrayLike) -> pd.Series:
    """The Gini of each numeric predictor that most loans have: the score's, then by size."""
    names = [n for n in tape.numeric_predictors() if tape.loans[n].notna().mean() >= 0.7]
    if not names:
        raise NoEstimate("A scorecard needs a numeric predictor that is known for most loans.")
    gini = pd.Series({n: discrimination(tape.loans[n], outcome, warn=False).gini for n in names})
    return gini[sorted(names, key=lambda name: (name != "score", -abs(gini[name])))]


def _not_the_borrowers(loans: pd.DataFrame, name: str) -> bool:
    """Whether a column is the lender's own verdict, or mostly a stamp of the loan's year."""
    if name == "rate" or "cohort" not in loans:
        return name == "rate"
    within = loans[name] - loans[name].groupby(loans["cohort"]).transform("mean")
    return bool(within.var() < loans[name].var() / 2)


def _knot(values: pd.Series) -> float:
    """The median, among values above the lowest: a spline can't bend at the end of its range."""
    return float(f"{values[values > values.min()].quantile(0.5, interpolation='lower'):.3g}")


def _thinnest(three: ThreeScores, loans: pd.DataFrame, y: np.ndarray) -> int:
    """The fewest goods or bads in either segment."""
    stretched, known = three.stretched(loans), loans[three.column].notna()
    return min((known & (stretched == s) & (y == bad)).sum() for s in (0, 1) for bad in (0, 1))


def _split(loans: pd.DataFrame, y: np.ndarray, gini: pd.Series) -> ThreeScores:
    """Call the riskiest 22% stretched, as in the paper, or half if that leaves too few."""
    for column in sorted(
        gini.index, key=lambda name: (name != "dti", name != "cltv", name == "score")
    ):
        high = bool(gini[column] < 0)
        for share, least in ((0.22, 4 * FEWEST), (0.5, FEWEST), (0.22, FEWEST)):
            limit = loans[column].quantile(1 - share if high else share, interpolation="nearest")
            three = ThreeScores({}, column, float(f"{limit:.3g}"), high, False, "")
            if _thinnest(three, loans, y) >= least:
                return three
    raise NoEstimate(
        f"Three scores need two groups of borrowers, each with {FEWEST} good loans and {FEWEST} "
        f"bad ones. The {np.nansum(y):,.0f} bad loans available for fitting don't divide that way."
    )
