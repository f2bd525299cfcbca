"""Small tables that ship with the book. Each is a CSV file whose first line gives its source."""

from pathlib import Path

import pandas as pd

from helpers.errors import DataError, did_you_mean


def read_table(folder: Path, name: str) -> pd.DataFrame:
    """The table, with its source in ``.attrs["source"]``."""
    tables = {path.stem: path for path in folder.glob("*.csv")}
    if name not in tables:
        raise DataError(f'There is no {folder.name} table "{name}".{did_you_mean(name, tables)}')
    with tables[name].open(encoding="utf-8") as file:
        source = file.readline().removeprefix("# Source:").strip()
        table = pd.read_csv(file)
    table.attrs["source"] = source
    return table
