"""Sentences and tables, for a notebook or the site. Nothing passed in is read as markup."""

import html
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real

import pandas as pd
from IPython import get_ipython
from IPython.display import display

Format = str | Callable[[float], str]
# Without these classes, MathJax would take the text between two dollar signs for a formula.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def _show(markup: str, plain: str) -> None:
    if get_ipython() is None:
        print(plain)
    else:
        display({"text/html": markup, "text/plain": plain}, raw=True)


def _paragraph(text: str, kind: str) -> None:
    markup = re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text))
    _show(f'<p class="{kind} {_NO_MATH}">{markup}</p>', text)


def finding(text: str) -> None:
    """Show a sentence that a cell computed. Backticks mark a column's name.

    >>> finding(f"{0.052:.1%} of the loans defaulted.")
    5.2% of the loans defaulted.
    """
    _paragraph(text, "finding")


def notice(text: str) -> None:
    """Tell the reader what was chosen, substituted or left out."""
    _paragraph(text, "notice")


def listing(items: Iterable[object]) -> str:
    """Join items as a sentence would.

    >>> listing(["score", "cltv", "dti"])
    'score, cltv and dti'
    """
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def _readable(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    return f"{number:,.0f}" if number.is_integer() or abs(number) >= 1000 else f"{number:.3g}"


def table(
    frame: pd.DataFrame | pd.Series,
    formats: Format | Mapping[object, Format] | None = None,
    *,
    caption: str | None = None,
    index: bool = True,
    missing: str = "no estimate",
) -> None:
    """Show a table, formatted for reading.

    ``formats`` is one format such as ``"{:.1%}"``, or one per column. Other numbers get three
    significant figures or thousands separators, so keep years in the index.
    """
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    cells = frame.astype(object)
    for place, name in enumerate(frame.columns):
        chosen = formats.get(name) if isinstance(formats, Mapping) else formats
        write = chosen.format if isinstance(chosen, str) else chosen or _readable
        cells.iloc[:, place] = [
            value if isinstance(value, str) else missing if pd.isna(value) else write(value)
            for value in frame.iloc[:, place]
        ]
    with pd.option_context("display.max_colwidth", None):
        markup = cells.to_html(index=index, border=0, justify="unset", escape=True)
    markup = markup.replace("<th></th>", "<td></td>")  # A screen reader stumbles on empty headers.
    if caption:
        markup = markup.replace("<thead>", f"<caption>{html.escape(caption)}</caption><thead>", 1)
    plain = "\n".join(filter(None, [caption, cells.to_string(index=index)]))
    _show(f'<div class="book-table {_NO_MATH}" tabindex="0">{markup}</div>', plain)
