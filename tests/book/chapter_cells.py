"""Run a few of a chapter's own cells, so that a claim is tested on what the reader sees."""

import re
from pathlib import Path

BOOK = Path(__file__).parents[2] / "book"
IMPORTS = """
import numpy as np, pandas as pd, helpers as h
from helpers import page
from helpers.methods import costs, cutoffs
"""


def run_cells(chapter, *phrases):
    """The names set by the first cell that holds each phrase, run in that order."""
    text = (BOOK / f"{chapter}.md").read_text(encoding="utf-8")
    cells = re.findall(r"^```\{code-cell\}[^\n]*\n(?:---\n.*?\n---\n)?(.*?)^```", text, re.S | re.M)
    names = {}
    for code in [IMPORTS, *(next(cell for cell in cells if phrase in cell) for phrase in phrases)]:
        exec(code, names)
    return names
