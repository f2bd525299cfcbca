"""Model formulas in which any column can be named, and a column's name is never run as code.

A formula is the usual statsmodels kind, such as ``"score + np.log(amount) + C(cohort)"``. An
awkward name goes in backticks or in ``Q("...")``. `above` and `flag` can be used too.
"""

import ast
import keyword
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from helpers.errors import NoEstimate

Fit = TypeVar("Fit")
_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_TICKED = r"`(?P<ticked>(?:[^`]|``)*)`"


class UnusableTerm(NoEstimate):
    """One term of a formula has no estimate. The rest of the formula might."""

    def __init__(self, reason: str, term: str = "") -> None:
        super().__init__(f"{reason} Leave it out of the formula, or use more loans.")
        self.reason, self.term = reason, term


def above(x: ArrayLike, knot: float) -> np.ndarray:
    """A piece of a linear spline: how far ``x`` is above the knot, and 0 below it.

    >>> above([700, 750], 720).tolist()
    [0.0, 30.0]
    """
    return np.maximum(np.asarray(x, dtype=float) - knot, 0)


def flag(condition: ArrayLike) -> np.ndarray:
    """1 where the condition holds and 0 elsewhere, as in ``flag(channel == 'broker')``."""
    return np.asarray(condition, dtype=float)


def quote(name: str) -> str:
    """A column's name as a formula must spell it."""
    plain = name.isidentifier() and not keyword.iskeyword(name)
    return name if plain else "`" + name.replace("`", "``") + "`"


def formula_from(columns: Iterable[str]) -> str:
    """The formula with one term for each column.

    >>> formula_from(["score", "MI %", "class"])
    'score + `MI %` + `class`'
    """
    return " + ".join(map(quote, columns))


def unquote(term: str) -> str:
    """A term as results name it: without its backticks."""
    return re.sub(_TICKED, lambda found: found["ticked"].replace("``", "`"), term)


def hide_names(formula: str, columns: Iterable[object]) -> tuple[str, dict[str, tuple[str, str]]]:
    """Swap each column for a stand-in, so that Python never sees its name.

    Returns the new formula, and for each stand-in its column and its spelling in results.
    """
    names = {name for name in columns if isinstance(name, str)}
    # An awkward name needs no quotes when it is a whole term. "0" and "1" mean the intercept.
    odd = sorted((n for n in names - {"", "0", "1"} if quote(n) != n), key=len, reverse=True)
    pattern = "|".join([
        _TICKED,
        rf"(?<![^+])\s*(?P<whole>{'|'.join(map(re.escape, odd)) or '(?!)'})\s*(?![^+])",
        rf"\bQ\(\s*(?P<quoted>{_TEXT})\s*\)",
        _TEXT,
        r"(?<![\w.])(?!np\.)(?P<word>[^\W\d]\w*)\b(?!\s*(?:\(|=[^=]))",
    ])  # fmt: skip
    stand_ins: dict[tuple[str, str, bool], str] = {}

    def swap(found: re.Match[str]) -> str:
        if found["quoted"]:
            name, spelling = ast.literal_eval(found["quoted"]), found[0]
        elif found["ticked"] is not None:
            name = spelling = unquote(found[0])
        elif found["whole"] or found["word"] in names:
            name = spelling = found["whole"] or found["word"]
        else:
            return found[0]
        # C(cohort) gets a stand-in of its own, as cohort may also be in the formula as a number.
        key = name, spelling, formula[: found.start()].rstrip().endswith("C(")
        return stand_ins.setdefault(key, f"_column{len(stand_ins)}_")

    hidden = re.sub(pattern, swap, formula)
    return hidden, {stand_in: key[:2] for key, stand_in in stand_ins.items()}


def fit_pruned(fit: Callable[[str], Fit], terms: Sequence[str]) -> tuple[Fit, dict[str, str]]:
    """Call ``fit`` on the sum of ``terms``, leaving out each one that has no estimate.

    Returns the fit, and a sentence of explanation for each term that was left out.
    """
    kept = list(terms)
    dropped: dict[str, str] = {}
    while True:
        try:
            return fit(" + ".join(kept)), dropped
        except UnusableTerm as error:
            spelt = "".join(error.term.split())
            culprits = [term for term in kept if "".join(unquote(term).split()) == spelt]
            if not culprits or len(kept) == 1:
                raise
            kept.remove(culprits[-1])
            dropped[culprits[-1]] = error.reason
