"""A Sphinx extension: citations in round brackets, and a button for each chapter's notebook."""

from dataclasses import dataclass, field
from typing import Any

from sphinx.application import Sphinx
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from helpers.site.sources import has_notebook


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class _RoundBrackets(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


def _add_download(app: Sphinx, page: str, template: str, context: dict, doctree: Any) -> None:
    if has_notebook(page) and (app.srcdir / f"{page}.ipynb").is_file():
        button = {
            "type": "link",
            "url": context["pathto"](f"notebooks/{page}.ipynb", 1),
            "text": "Notebook",
            "tooltip": "Download this page as a notebook",
            "icon": "fas fa-download",
            "label": "download-notebook-button",
        }
        context["header_buttons"].append(button)
    else:
        buttons = context.get("header_buttons", [])
        buttons[:] = [button for button in buttons if button.get("label") != "launch-buttons"]


def _mend_roles(app: Sphinx, page: str, template: str, context: dict, doctree: Any) -> None:
    """Docutils gives the bibliography's entries a role that screen readers no longer know."""
    if "body" in context:
        context["body"] = context["body"].replace(' role="doc-biblioentry">', ' role="listitem">')


def setup(app: Sphinx) -> dict:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", _RoundBrackets)
    app.connect("html-page-context", _add_download, priority=600)
    app.connect("html-page-context", _mend_roles)
    return {"parallel_read_safe": True}
