"""The code behind *Judging Credit Scores*. Chapters begin with ``import helpers as h``.

Data flows one way: ``tape`` (files to loans), ``methods`` (loans to estimates), ``plots`` and
``page`` (estimates to figures and sentences), ``site`` (chapters to a book).
"""

from importlib import import_module
from typing import Any

# Each name is imported on first use, so that a command or a chapter pays only for what it calls.
_HOMES = {
    "DataError": "errors",
    "Tape": "tape.model",
    "load": "tape.loading",
    "simulate": "tape.simulator",
    "finding": "page",
    "survival_gaps": "methods.survival",
    "cumulative_incidence": "methods.survival",
    "fit_cox": "methods.cox",
    "reuse_baseline": "methods.baseline_reuse",
    "anderson_test": "methods.dominance",
    "fit_scorecard": "methods.scorecards",
    "discrimination": "methods.ranking",
    "odds_line": "methods.alignment",
    "align": "methods.alignment",
    "compensating_factors": "methods.compensating",
    "cutoff_table": "methods.cutoffs",
    "cutoff_for_target": "methods.cutoffs",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'helpers' has no attribute {name!r}")
    return getattr(import_module(f"helpers.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
