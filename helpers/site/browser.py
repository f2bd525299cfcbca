"""Find a browser to print the book with."""

import os
import shutil

from helpers.site.execute import BuildError

_USUAL = (
    "chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)  # fmt: skip
QUIET = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


def find_browser() -> str:
    chosen = os.environ.get("SCOREBOOK_BROWSER")
    for found in filter(None, map(shutil.which, [chosen] if chosen else _USUAL)):
        return found
    raise BuildError(
        "A PDF needs Chromium, Chrome or Edge, and none was found. Install one, or set "
        "SCOREBOOK_BROWSER to its path."
    )
