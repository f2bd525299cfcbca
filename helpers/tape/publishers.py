"""Two public tables that need no mapping: Lending Club's loans and the subprime panel."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from helpers.tape import dates, endings, values
from helpers.tape.assembly import assemble
from helpers.tape.history import with_macro
from helpers.tape.mapping import Mapping
from helpers.tape.messages import tally
from helpers.tape.model import Tape
from helpers.tape.names import find, key

Reader = Callable[[pd.DataFrame, str, Mapping, list[str]], Tape]

_OLD_POLICY = "Does not meet the credit policy. Status:"
_MONTHS_TO_DEFAULT = (
    4  # The first missed payment falls due in a month, and is 90 days late in four.
)
_QUARTER_ONE = 12 * 2000 + 3
_SUBPRIME_FIXED = {
    "loan_id": "id", "score": "FICO_orig_time", "cltv": "LTV_orig_time",
    "rate": "Interest_Rate_orig_time", "amount": "balance_orig_time", "state": "state_orig_time",
    "status": "status_time",
}  # fmt: skip
_SUBPRIME_CHANGING = {
    "LTV_time": "current_cltv", "interest_rate_time": "current_rate",
    "balance_time": "current_balance", "hpi_time": "house_prices", "uer_time": "unemployment",
    "gdp_time": "gdp_growth",
}  # fmt: skip


def reader_for(columns: Iterable[str]) -> Reader:
    """The reader for a table with these columns."""
    keys = {key(name) for name in columns}
    if {"issued", "loanstatus"} <= keys and keys & {"lastpymntd", "loanamnt", "ficorangelow"}:
        return _lending_club
    return _subprime if {"id", "time", "origtime", "statustime"} <= keys else assemble


def _lending_club(table: pd.DataFrame, name: str, mapping: Mapping, notes: list[str]) -> Tape:
    notes.append("Read as a Lending Club export. The score is the lower end of the FICO range.")
    own = {key(column): column for column in table}
    outcome = {
        "default": ["Charged Off", "Default", f"{_OLD_POLICY}Charged Off"],
        "prepaid": ["Fully Paid", f"{_OLD_POLICY}Fully Paid"],
    }
    held = table[own["loanstatus"]]
    outcome = {
        e: [w for w in words if values.among(held, [w]).any()] for e, words in outcome.items()
    }
    # These repeat the score, the amount and the date, or are the borrower's own words.
    spare = ("ficorangehigh", "fundedamnt", "issueyear", "title", "emptitle", "desc", "policycode")
    mapped = {key(column) for column in mapping.columns.values()}
    aside = [own[k] for k in spare if k in own and k not in mapped]
    aside = [n for n in aside if n not in mapping.model.get("include", [])]
    mapping = replace(
        mapping, model=mapping.model | {"exclude": [*mapping.model.get("exclude", []), *aside]}
    )
    if {"status", "default", "event"} & set(mapping.columns) - {"status"} or (
        key(mapping.columns.get("status", "loan_status")) != "loanstatus"
    ):
        return assemble(table, name, mapping, notes)
    mapping = mapping.over(
        columns={"originated": own["issued"], "status": own["loanstatus"], "cohort": ""},
        status=outcome if any(outcome.values()) else {},
    )
    if "lastpymntd" in own and not {"stop", "ended"} & set(mapping.columns):
        event = endings.read_events(table, {"status": own["loanstatus"]}, mapping, [])
        issued, paid = (
            dates.months(table[own[k]], mapping.file.get("date_format"), [])
            for k in ("issued", "lastpymntd")
        )
        bad, running = event == "default", event == "censored"
        ended = paid.mask(bad, paid.fillna(issued) + _MONTHS_TO_DEFAULT)
        if running.any():
            until = endings.last_month(pd.concat([issued, paid]), mapping)
            ended = ended.mask(running, until).clip(upper=until)
        table = table.assign(stop=endings.age_at(ended, issued, own["lastpymntd"]))
        what = "Defaults dated four months after the last payment, or after issue if there was none"
        tally(notes, what, bad.sum())
        tally(notes, "Running loans, censored in the file's last month", running.sum())
        notes.append('A loan that was paid in full counts as "prepaid" even if it ran to term.')
    return assemble(table, name, mapping, notes)


def _subprime(table: pd.DataFrame, name: str, mapping: Mapping, notes: list[str]) -> Tape:
    notes.append(
        "Read as the subprime panel of Baesens, Roesch and Scheule, whose rows are quarters. It has "
        "no dates: that its quarter 1 is 2000Q2 is an inference from its unemployment rates. Its "
        "LTV stands in for CLTV, and a home that is not an investor's counts as primary."
    )
    own = {key(column): column for column in table}
    mark = mapping.file.get("decimal") or values.decimal_mark(table)

    def number(column: str) -> pd.Series:
        return values.numbers(table[own[key(column)]], mark, [], strict=True)

    by_time = number("time").argsort(kind="stable")

    def first(column: pd.Series) -> pd.Series:
        ordered = column.iloc[by_time].groupby(table[own["id"]].array[by_time], dropna=False)
        return ordered.transform("first").iloc[np.argsort(by_time)]

    made = first(number("orig_time"))
    quarters = number("time") - made
    derived = {
        "originated": dates.as_dates(_QUARTER_ONE + 3 * (made - 1)),
        "start": (3 * (quarters - 1)).clip(lower=0),
        "stop": (3 * quarters).clip(lower=1),
    }
    if "mattime" in own:
        derived["term"] = first(3 * (number("mat_time") - made)).where(lambda term: term > 0)
    if "investororigtime" in own:
        derived["occupancy"] = number("investor_orig_time").map({0: "primary", 1: "investor"})
    kinds = {"retypecoorigtime": "condo", "retypepuorigtime": "planned unit"}
    kinds |= {"retypesforigtime": "single family"}
    if set(kinds) <= set(own):
        derived["property_type"] = np.select(
            [number(k) == 1 for k in kinds], [*kinds.values()], "other"
        )
    derived |= {new: number(old) for old, new in _SUBPRIME_CHANGING.items() if key(old) in own}
    columns = {role: own[key(old)] for role, old in _SUBPRIME_FIXED.items() if key(old) in own}
    spent = [
        "time",
        "origtime",
        "firsttime",
        "mattime",
        "investororigtime",
        "defaulttime",
        "payofftime",
    ]
    spent = [own[k] for k in (*spent, *kinds, *map(key, _SUBPRIME_CHANGING)) if k in own]
    asked = [*mapping.columns.values(), *mapping.model.get("exclude", [])]
    asked = [find(n, [*table], "columns") for n in asked if key(n) in own]
    fixed = [own[k] for k in own if k.endswith("origtime") or k == "ratetime"]
    fixed = [n for n in fixed if n not in spent and n not in columns.values()]
    rows = table.assign(**{n: first(table[n]) for n in fixed}, **derived)
    rows = rows.drop(columns=[n for n in spent if n not in asked])
    mapping = mapping.over(
        columns=columns | {"month": "", "stop": "stop"},
        status={"default": "== 1", "prepaid": "== 2"},
        missing={"rate": [0]} if "rate" in columns else {},
        model={"exclude": []},
    )
    tape = assemble(rows, name, mapping, notes)
    tape = replace(tape, predictors=[p for p in tape.predictors if key(p) != "restime"])
    series = [s for s in ("house_prices", "unemployment") if s in rows]
    if not series:
        return tape
    quarterly = rows[series].groupby(number("time")).median()
    macro = quarterly.loc[quarterly.index.repeat(3)].rename_axis("month").reset_index()
    macro["month"] = dates.as_dates(_QUARTER_ONE + 3 * (macro["month"] - 1) + macro.index % 3)
    return with_macro(tape, macro)
