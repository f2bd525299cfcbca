"""A Sphinx extension that puts each chapter's notebook behind a button in its header."""

from typing import Any

from sphinx.application import Sphinx


def _add_download(app: Sphinx, page: str, template: str, context: dict, doctree: Any) -> None:
    if (app.srcdir / f"{page}.ipynb").is_file():
        button = {
            "type": "link",
            "url": context["pathto"](f"notebooks/{page}.ipynb", 1),
            "text": "Notebook",
            "tooltip": "Download this page as a notebook",
            "icon": "fas fa-download",
            "label": "download-notebook-button",
        }
        context["header_buttons"].append(button)


def setup(app: Sphinx) -> dict:
    app.connect("html-page-context", _add_download, priority=600)
    return {"parallel_read_safe": True}
