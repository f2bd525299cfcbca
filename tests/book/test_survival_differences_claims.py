"""What the prose says about the real loans and the paper."""

import numpy as np

from helpers import evidence, published


def test_real_gaps():
    gaps = evidence.table("survival_gaps").set_index(["source", "era", "edge"]).sort_index()
    assert (gaps.gap > 0).all()
    assert gaps.loc["Lending Club"].query("edge < 780").gap.between(0.025, 0.045).all()
    early, late = (gaps.loc["Subprime panel"].loc[era] for era in ("2000-2004", "2005-2007"))
    assert early.gap.idxmax() == 580 and early.low[700] < 0
    assert late.gap[580] < early.gap[580] / 3
    z = (late.gap - early.gap) / np.hypot(late.se, early.se)
    assert z[580] < 0 < z[700]


def test_the_papers_table():
    table = published.table("bhardwaj_table2").query("product == 'all' and width == 40")
    gaps = table.pivot(index="edge", columns="cohort", values="gap")
    assert gaps.size == 42 and (gaps > 0).all(axis=None)
    assert (gaps[2006] / gaps[2000] > 2).tolist() == [False] * 3 + [True] * 3
    assert (gaps[2006] < gaps[2000]).tolist() == [True] * 3 + [False] * 3
    assert gaps.loc[580, [2000, 2006]].tolist() == [4.45, 1.68]
    assert gaps.mean()[[2004, 2006]].round(2).tolist() == [3.11, 4.32]
    assert (gaps[2006] < gaps[2004] / 2).sum() == 2
