"""Results on real loans, as small tables with no loan-level rows.

``python -m scripts.evidence`` remakes them from the publishers' files.
"""

from pathlib import Path

import pandas as pd

from helpers.stored import read_table


def table(name: str) -> pd.DataFrame:
    """One table of results on real loans, with its source in ``.attrs["source"]``."""
    return read_table(Path(__file__).parent, name)
