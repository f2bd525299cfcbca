"""What the prose says about the invented loans, the simulations, the real loans and the paper."""

import numpy as np
import pandas as pd
from pytest import approx

import helpers as h
from helpers import evidence, published
from helpers.methods.binning import weight_of_evidence
from tests.book.chapter_cells import run_cells


def test_the_pencil_work():
    cells = run_cells("scorecards", "toy = ", "by_hand = ", "other = ")
    toy = cells["toy"]
    assert cells["logit"].params.round(3).tolist() == [-3.689, 1.386]
    assert cells["by_hand"].round(6).unique().tolist() == [650, 550]
    assert weight_of_evidence(toy.small, toy.default).table.woe.round(2).iloc[1] == -0.62
    assert cells["other"].round(1).unique().tolist() == [593.6, 553.6]
    assert h.discrimination(cells["other"], toy.default).auc == approx(605 / 910)


def test_the_applicants_never_seen():
    cells = run_cells("scorecards", "world = ", "lenders = ")
    world, low = cells["world"], pd.DataFrame({"score": [580]})
    truth = cells["true_risk"](580, world.talk).mean()
    on_score, interviewed = (card.probability(low)[0] for card in cells["lenders"].values())
    assert on_score == approx(truth, rel=0.1) and interviewed < truth / 3
    tops = (world.nlargest(n, "score") for n in range(20_000, 100_001, 20_000))
    assert (np.diff([h.discrimination(top.score, top.default).gini for top in tops]) > 0).all()


def test_a_card_of_noise_looks_real():
    cells = run_cells("scorecards", "junk = ")
    own = h.discrimination(cells["junk"].score(cells["noise"][:500]), cells["outcome"][:500])
    assert own.gini > 0.5 and 20 <= own.bads <= 40
    assert abs(cells["result"].auc - 0.5) < 1.96 * cells["result"].auc_se


def test_the_refitted_coefficients():
    his, ours = (
        table.query("score == 'Score 1' and term != 'Intercept'").set_index("term")
        for table in (published.table("rossi_table_ta3"), evidence.table("scorecards_coefficients"))
    )
    assert his.index.equals(ours.index) and len(his) == 12
    correspondent, single = ours[his.estimate * ours.estimate < 0].itertuples()
    assert "correspondent" in correspondent.Index and "single family" in single.Index
    assert abs(single.estimate) < single.se


def test_the_ginis():
    paper = published.table("rossi_table3").set_index("score")
    real = evidence.table("scorecards_ranking").set_index(["coefficients", "score"]).gini
    assert paper.gini.tolist() == approx((2 * paper.auc - 1).tolist(), abs=0.0015)
    assert real["refitted"].round(3).tolist() == [0.596, 0.592, 0.483]
    assert round(real["printed", "Score 1"], 3) == 0.582
    assert (real["refitted"] < paper.gini).all()
    assert (real["refitted"] - real["printed"]).between(0, 0.015).all()


def test_ranking_holds_out_of_time_and_calibration_does_not():
    held = evidence.table("scorecards_held_out").set_index(["sample", "score"])
    later, same = held.loc["out of time", "Score 1"], held.loc["validation", "Score 1"]
    assert [same["first"], same["last"], later["first"], later["last"]] == [1999, 2008, 2009, 2010]
    ginis = later.gini, same.gini, held.gini["validation", "FICO"]
    assert np.round(ginis, 2).tolist() == [0.58, 0.57, 0.46]
    assert np.round([later.predicted, later.actual], 3).tolist() == [0.037, 0.017]
