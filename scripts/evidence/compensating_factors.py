"""What a point of score is worth in CLTV on Freddie Mac's purchase loans."""

import pandas as pd

import helpers as h
from scripts.evidence.sources import FREDDIE, freddie

FORMULA = "score + cltv + dti"


def factors(loans: pd.DataFrame, formula: str) -> pd.DataFrame:
    card = h.fit_scorecard(loans, formula)
    fit = pd.DataFrame({"loans": int(card.n), "coefficient": card.params, "se": card.bse})
    fit = fit.join(
        h.compensating_factors(card.params, cov=card.cov_params()).drop(columns="bounded")
    )
    return fit.filter(["score", "cltv", "dti", "not_primary"], axis=0)


def tables() -> dict[str, tuple[str, pd.DataFrame]]:
    loans = freddie().loans.query("purpose == 'purchase' and cohort >= 2000")
    loans = loans.assign(
        not_primary=loans["occupancy"].isin(["second home", "investor"]).astype(int)
    )
    fits = {
        "2000-2010": factors(loans, f"{FORMULA} + C(cohort)"),
        "with occupancy": factors(loans, f"{FORMULA} + not_primary + C(cohort)"),
        **{str(year): factors(some, FORMULA) for year, some in loans.groupby("cohort")},
    }
    table = pd.concat(fits, names=["sample", "variable"]).reset_index()
    return {"compensating_factors": (f"{FREDDIE}: purchase loans, ever 90 days late", table)}
