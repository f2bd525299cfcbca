"""What the front page and the first chapter say about the real and the simulated loans."""

import pytest
from pytest import approx

import helpers as h
from helpers import evidence


@pytest.fixture(scope="module")
def shown():
    return h.simulate(150_000, seed=1)


def test_the_front_pages_puzzle():
    rates = evidence.table("tape_freddie_scores").pivot(
        index="score", columns="period", values="default"
    )
    assert (rates.diff().dropna() < 0).all(axis=None)
    assert rates.loc[700, "2005-2007"] > rates.loc[620, "1999-2004"]


def test_simulated_prime_loans_beside_real_ones(shown):
    real = evidence.table("tape_freddie").set_index("cohort")
    ours = shown.loans.query("segment == 'prime' and cohort <= 2010").groupby("cohort")
    ours = ours[["default", "score"]].mean()
    assert real.loans.sum() == approx(600_000, abs=20)
    assert ours["default"].mean() < real["default"].mean()
    for cohorts in (real, ours):
        assert cohorts["default"].idxmax() in (2006, 2007)
        assert cohorts.score[2009] > cohorts.score[2007] + 25


def test_low_steps_shrink_and_high_steps_do_not(shown):
    gaps = h.survival_gaps(shown.loans.query("segment == 'subprime' and cohort != 2003"))
    mean = gaps.groupby([gaps.edge <= 580, gaps.cohort > 2003]).gap.mean()
    assert mean[True, True] < mean[True, False] and mean[False, True] > mean[False, False]


def test_the_score_is_a_third_weaker_for_stretched_borrowers(shown):
    effects = shown.truth.effects["prime", "default"]
    assert -effects.stretched_score / effects.score == approx(1 / 3, abs=0.02)


def test_nevada_goes_from_safer_to_riskier(shown):
    def lost(cohort):
        loans = shown.loans.query("segment == 'subprime' and cohort == @cohort")
        return h.cumulative_incidence(loans, by="state")["default"].xs(36, level="month")

    assert lost(2002)["NV"] < lost(2002)["TX"] and lost(2006)["NV"] > 1.5 * lost(2006)["TX"]
