"""Checks made once, at the edge of a method, so that its mathematics stays uncluttered."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from helpers.errors import DataError, did_you_mean


def need_columns(rows: pd.DataFrame, names: Iterable[str]) -> None:
    """Refuse a table that lacks one of the columns."""
    if not isinstance(rows, pd.DataFrame):
        raise DataError(
            f"Expected a DataFrame, not a {type(rows).__name__}. "
            "Pass tape.loans, or call tape.history(cohort)."
        )
    for name in names:
        if name not in rows:
            advice = did_you_mean(name, rows.columns) or " Add it, or name it in a mapping file."
            raise DataError(f'The loans have no column "{name}".{advice}')


def numbers(values: object, name: str) -> np.ndarray:
    """Values as floats, with NaN where one is missing. Text and infinities are refused."""
    try:
        series = values if isinstance(values, pd.Series) else pd.Series(values)
        floats = series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise DataError(f'"{name}" must be one column of numbers. h.load converts text.') from None
    if np.isinf(floats).any():
        raise DataError(f'"{name}" holds an infinite value. Correct it, or mark it missing.')
    return floats


def frequency_weights(rows: pd.DataFrame) -> np.ndarray | None:
    """How many identical loans each row counts, or None when each counts once."""
    if "weight" not in rows:
        return None
    weight = numbers(rows["weight"], "weight")
    if not (weight >= 0).all():
        raise DataError('"weight" must be a count, zero or more, on every row. Correct those rows.')
    return weight


def sampling_weights(rows: pd.DataFrame) -> np.ndarray | None:
    """How many loans each sampled row stands for, or None when the rows are not a sample."""
    if "sampling_weight" not in rows:
        return None
    weight = numbers(rows["sampling_weight"], "sampling_weight")
    if not (weight > 0).all():
        raise DataError('"sampling_weight" must be above zero on every row. Correct those rows.')
    return weight
