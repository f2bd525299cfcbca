"""Stream Freddie Mac's and Fannie Mae's files through DuckDB, down to a row per loan.

Each file is scanned once, into narrow Parquet that stays on as the tape's history. The loans are
then summed up from that.
"""

import csv
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import duckdb
import pandas as pd

from helpers.errors import DataError
from helpers.tape import layouts, text
from helpers.tape.history import to_frame
from helpers.tape.layouts import Layout
from helpers.tape.messages import naming

MEMORY = "1GB"  # Past this, DuckDB works on disk.
MOST_THREADS = 4  # Each has its own buffers, which must fit in that memory.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class NativeFile:
    """A file in an agency's layout, whose records begin after ``skip`` lines."""

    path: Path
    layout: Layout
    encoding: str
    separator: str
    skip: int


def recognise(path: Path, encoding: str | None) -> NativeFile | None:
    """The agency layout that a text file's first lines are in, if any."""
    encoding = text.find_encoding(path, encoding, [], blocks=1)
    separator = text.find_separator(path, encoding)
    for skip, line in enumerate(islice(text.lines(path, encoding), 5)):
        if layout := layouts.layout_of(next(csv.reader([line[:100_000]], delimiter=separator), [])):
            return NativeFile(path, layout, encoding, separator, skip)
    return None


def summarise(
    files: Sequence[NativeFile], history: Path, progress: Progress | None
) -> pd.DataFrame:
    """A row per loan: its fixed fields, and the ages at which things first happened to it."""
    history.mkdir()
    settings = {"memory_limit": MEMORY, "temp_directory": str(history.with_name("spill"))}
    with duckdb.connect(config=settings | {"preserve_insertion_order": "false"}) as db:  # type: ignore[arg-type]
        db.execute(f"SET threads = least(current_setting('threads'), {MOST_THREADS})")
        db.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        db.execute("SET progress_bar_time = 0")
        names = [*dict.fromkeys(name for file in files for name in file.layout.fixed)]
        separate = not files[0].layout.fixed or not files[0].layout.monthly
        if separate:
            db.execute(f"CREATE TABLE made ({', '.join(f'{name} VARCHAR' for name in names)})")
        total, done = sum(file.path.stat().st_size for file in files), 0.0
        for part, file in enumerate(sorted(files, key=lambda file: bool(file.layout.monthly))):
            share = 0.9 * file.path.stat().st_size / total
            sql = _staging(file.layout, names, history / f"part-{part}.parquet")
            with naming(file.path.name):
                for attempt in (file, None):
                    source = attempt or _rewritten(file, history.parent)
                    try:
                        query = sql.replace("{rows}", scan(source))
                        _run(db, query, progress, done, share)
                        break
                    except (duckdb.InvalidInputException, duckdb.ConversionException):
                        if attempt is None:
                            raise DataError("it is damaged. Download it again.") from None
            done += share
        try:
            summary = db.sql(_summary(names, files[0].layout.source, separate, history))
            return to_frame(summary.to_arrow_table())
        except duckdb.ConversionException as error:
            raise DataError(
                f"{files[0].path.name}: a loan has a field that should be a number and is not "
                f"({str(error).splitlines()[0]}). Download the file again."
            ) from None


def scan(file: NativeFile) -> str:
    """SQL that reads a file's cells as text, in columns c1, c2 and so on."""
    columns = {f"c{at}": "VARCHAR" for at in range(1, file.layout.width + 1)}
    # Brackets keep DuckDB from reading a file's name as a pattern.
    path = "".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(file.path))
    return (
        f"read_csv({_literal(path)}, columns = {columns}, delim = {_literal(file.separator)}, "
        f"skip = {file.skip}, header = false, auto_detect = false, quote = '\"', escape = '\"', "
        "compression = 'none', hive_partitioning = false)"
    )


def _literal(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def _run(
    db: duckdb.DuckDBPyConnection, sql: str, progress: Progress | None, done: float, share: float
) -> None:
    with ThreadPoolExecutor(1) as pool:
        query = pool.submit(db.execute, sql)
        try:
            while not wait([query], timeout=0.2).done:
                if progress:
                    progress(done + share * max(db.query_progress(), 0) / 100)
        finally:
            if not query.done():
                db.interrupt()
    try:
        query.result()
    except (duckdb.IOException, duckdb.OutOfMemoryException):
        raise DataError(
            "there is no room on the disk for its working copy. Make room, or run "
            '"scorebook prepare" with --out on a larger disk.'
        ) from None


def _rewritten(file: NativeFile, scratch: Path) -> NativeFile:
    """A clean copy of a file that DuckDB won't read, or a refusal that names the line at fault."""
    known = file.encoding if file.encoding != "utf-8" else None
    rows = text.text_rows(file.path, text.find_encoding(file.path, known, []), file.separator)
    width, path = file.layout.width, Path(tempfile.mkdtemp(dir=scratch)) / "clean.csv"
    with path.open("w", encoding="utf-8", newline="") as copy:
        writer = csv.writer(copy, delimiter=file.separator)
        for line, cells in rows:
            if line > file.skip and any(map(str.strip, cells)):
                if len(cells) < width or any(cells[width:]):
                    raise DataError(
                        f"line {line} has {len(cells)} cells, where the first has {width}. The "
                        "file may be cut short, or be two files joined: download it again."
                    )
                writer.writerow(cells[:width])
    return replace(file, path=path, skip=0)


def _month(cell: str, source: str) -> str:
    """SQL for a date's month, counted as ``12 * year + month - 1``, or NULL if it isn't one."""
    if source == layouts.FANNIE_OLD:
        cell = f"split_part({cell}, '/', 1) || split_part({cell}, '/', -1)"
    digits = f"try_cast({cell} AS INTEGER)"
    year, month = f"{digits} % 10000", f"{digits} // 10000"
    if source == layouts.FREDDIE:
        year, month = f"{digits} // 100", f"{digits} % 100"
    real = f"{month} BETWEEN 1 AND 12 AND {year} BETWEEN 1900 AND 2099"
    return f"(CASE WHEN {real} THEN 12 * ({year}) + {month} - 1 END)"


def _staging(layout: Layout, names: list[str], target: Path) -> str:
    fixed = [f"c{layout.fixed[name]}" if name in layout.fixed else "NULL" for name in names]
    if not layout.monthly:
        return f"INSERT INTO made SELECT {', '.join(f'trim({c})' for c in fixed)} FROM {{rows}}"
    cell = {name: f"c{at}" for name, at in layout.monthly.items()}
    if layout.fixed:
        first = _month(cell["first_payment"], layout.source)
        packed = ", ".join(f"coalesce({c}, '')" for c in fixed)
        extra, joined = f", concat_ws('|', {packed}) AS _fixed", ""
    else:
        first, extra = "first", ""
        joined = f"""LEFT JOIN (
            SELECT loan_id AS id, min({_month("first_payment", layout.source)}) AS first
            FROM made GROUP BY loan_id) ON id = {cell["loan_id"]}"""
    if layout.source == layouts.FREDDIE:
        extra += (
            f", nullif(try_cast({cell.get('current_ltv', 'NULL')} AS FLOAT), 999) AS current_ltv"
        )
    # The published age restarts when Freddie Mac modifies a loan, and is blank on Fannie Mae's
    # last row, so it is worked out afresh. A balance of 0 is a payoff or a secret, not a balance.
    return f"""COPY (
        SELECT {cell["loan_id"]} AS loan_id,
            ({_month(cell["month"], layout.source)} - {first} + 1)::SMALLINT AS stop,
            nullif(try_cast({cell["current_balance"]} AS DOUBLE), 0) AS current_balance,
            nullif(try_cast({cell["current_rate"]} AS DOUBLE), 0) AS current_rate,
            coalesce(try_cast({cell["status"]} AS SMALLINT),
                if(trim({cell["status"]}) IN {layouts.LENDER_OWNED}, 9999, -1))::SMALLINT AS _late,
            try_cast({cell["code"]} AS SMALLINT) AS _code,
            {cell.get("assistance", "NULL")} = 'F' AS _forborne {extra}
        FROM {{rows}} {joined} WHERE {cell["loan_id"]} IS NOT NULL
    ) TO {_literal(target)} (FORMAT parquet, COMPRESSION lz4)"""


def _summary(names: list[str], source: str, separate: bool, history: Path) -> str:
    fields = []
    for at, name in enumerate(names, 1):
        cell = f"nullif({name if separate else f'trim(fixed[{at}])'}, '')"
        if name in ("originated", "first_payment"):
            fields.append(f"{_month(cell, source)} AS {name}")
        elif name != "loan_id":
            fields.append(f"{cell}{'::DOUBLE' if name in layouts.NUMBERS else ''} AS {name}")
    parts = [_literal(part) for part in sorted(history.iterdir())]
    fixed = "NULL" if separate else "string_split(arg_min(_fixed, stop), '|')"
    joined = "FULL JOIN (SELECT DISTINCT ON (loan_id) *, true AS _made FROM made) USING (loan_id)"
    return f"""
        WITH lives AS (
            SELECT loan_id, {fixed} AS fixed, count(*) AS _rows, count(stop) AS _dated,
                min(stop) AS _first, max(stop) AS _last,
                min(if(_late >= 3 OR _code IN {layouts.CREDIT_EXITS}, stop, NULL)) AS _defaulted,
                min(if(_code = {layouts.PAID}, stop, NULL)) AS _paid,
                min(if(_code > 0, stop, NULL)) AS _left,
                min(if(_late = 9999 OR _code IN {layouts.FORECLOSURES}, stop, NULL)) AS _foreclosed,
                count_if(_late < 0 AND _code IS NULL)::BIGINT AS _unknown,
                coalesce(bool_or(_forborne), false) AS _forborne
            FROM read_parquet([{", ".join(parts)}], hive_partitioning = false) GROUP BY loan_id)
        SELECT loan_id, {", ".join(fields)}, lives.* EXCLUDE (loan_id, fixed),
            {"coalesce(_made, false)" if separate else "true"} AS _made
        FROM lives {joined if separate else ""} ORDER BY loan_id"""
