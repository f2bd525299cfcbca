"""The real loan files. They stay outside the project: see docs/data.md."""

import os
from functools import cache
from pathlib import Path

import helpers as h
from helpers.tape.model import Tape

DATA = Path(os.environ.get("SCOREBOOK_DATA", Path(__file__).parents[3] / "shared" / "data"))

LENDING_CLUB = "Lending Club, all 42,535 personal loans of 2007-11"
SUBPRIME = "Roesch and Scheule, Deep Credit Risk: 5,000 securitised US mortgages"
FREDDIE = "Freddie Mac Single-Family Loan-Level Dataset, samples of 1999-2010 (600,000 loans)"


@cache
def lending_club() -> Tape:
    return h.load(DATA / "lendingclub" / "loans_2007_2011.csv")


@cache
def subprime() -> Tape:
    return h.load(DATA / "subprime" / "dcr.csv")


@cache
def freddie() -> Tape:
    files = sorted((DATA / "freddie").glob("*.parquet"))
    return h.load(*files, mapping=Path(__file__).parents[2] / "book" / "mappings" / "freddie.toml")
