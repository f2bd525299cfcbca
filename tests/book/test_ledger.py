import importlib
import re
from pathlib import Path

import pytest

import helpers as h
from helpers.published import Entry

BOOK = Path(__file__).parents[2] / "book"


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [(1.04, "reproduces"), (1.06, "differs"), (None, "needs data that isn't public")],
)
def test_a_verdict_follows_from_the_two_values(ours, verdict):
    assert Entry("Table 1", "A figure", 1.0, ours, tolerance=0.05).verdict == verdict


@pytest.mark.parametrize("paper", ["bhardwaj", "hud", "rossi", "preto"])
def test_every_difference_is_explained(paper):
    entries = importlib.import_module(f"helpers.published.{paper}").ledger()
    assert any(entry.verdict == "reproduces" for entry in entries)
    assert [entry.what for entry in entries if entry.verdict == "differs" and not entry.note] == []


def test_the_reference_lists_every_public_name():
    page = (BOOK / "appendix" / "reference.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"\.\. auto\w+:: helpers\.(\w+)", page)) == sorted(h.__all__)


@pytest.mark.parametrize("name", sorted(set(h.__all__) - {"DataError", "Tape"}))
def test_every_public_function_has_an_example(name):
    assert ">>>" in getattr(h, name).__doc__
