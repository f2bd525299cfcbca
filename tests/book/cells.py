"""Run some of a chapter's own cells, so that a test of its prose sees the numbers on the page."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

import helpers as h
from helpers import page


def run(chapter, *markers):
    """The names set by the cells that hold each of ``markers``, run in that order."""
    text = (Path(__file__).parents[2] / "book" / f"{chapter}.md").read_text(encoding="utf-8")
    cells = re.findall(r"```\{code-cell\} ipython3\n(?:---\n.*?\n---\n)?(.*?)```", text, re.S)
    names = {"np": np, "pd": pd, "h": h, "page": page}
    for marker in markers:
        (cell,) = [cell for cell in cells if marker in cell]
        exec(cell, names)
    return names
