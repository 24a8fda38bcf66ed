"""Reads a file from its bytes to its quotes."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from spillwatch.db.quotes.ticks import Ticks
from spillwatch.errors import InputError
from spillwatch.ingest.files.cells.timestamps import Moments, times_of
from spillwatch.ingest.files.cells.units import rates_in_percent, warn_of_small_values
from spillwatch.ingest.files.formats import limits
from spillwatch.ingest.files.formats.opening import grids_of
from spillwatch.ingest.files.layout.regions import NoQuotes
from spillwatch.ingest.files.layout.sheet import Sheet, read_sheet
from spillwatch.ingest.files.options import ReadOptions
from spillwatch.ingest.files.quotes import QuoteFile, Series
from spillwatch.ingest.files.series.best import best_fields
from spillwatch.ingest.files.series.merging import merge_runs
from spillwatch.ingest.files.series.naming import name_runs
from spillwatch.ingest.files.series.runs import Run
from spillwatch.ingest.files.summary import Summary, listed

_DEFAULTS = ReadOptions()


def read_file(
    path: Path | str,
    options: ReadOptions = _DEFAULTS,
    advance: Callable[[float], None] = lambda share: None,
) -> QuoteFile:
    """All the file's quotes, or an InputError that names the file, the place and the cure.

    `advance` hears what share of the file has been read.
    """
    path, summary = Path(path), Summary()
    try:
        tables = _tables(path, options, summary, advance)
        is_dated = tables[0].is_dated
        runs = name_runs(
            [run for table in tables for run in table.runs], path.stem, options, summary
        )
        del tables
        limits.check(len(runs), limits.MAX_SERIES, "series")
        runs = merge_runs(best_fields(runs, summary), options, summary)
        if not runs:
            raise InputError(
                "it holds no quotes: no mid, last or close, and no bid with an ask;"
                " name the spreads with --column"
            )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it; split the file") from None
    finally:
        pa.default_memory_pool().release_unused()
    if sheets := [run.sheet for run in runs if run.sheet]:
        summary.read_as(f"from the sheet{'s' * (len(set(sheets)) > 1)} {listed(sheets)}")
    summary.taken = dict.fromkeys(run.column for run in runs)
    if not options.changes:
        runs = rates_in_percent(runs, options, summary)
        warn_of_small_values(runs, summary)
    series, ticks = _series(runs), _ticks(runs)
    return QuoteFile(path, series, ticks, summary.notes(), tuple(summary.warnings), is_dated)


def _tables(
    path: Path, options: ReadOptions, summary: Summary, advance: Callable[[float], None]
) -> list[Sheet]:
    tables, passed = [], {}
    for grid in grids_of(path, options, summary, advance):
        where = f"sheet {listed([grid.sheet])}: " if grid.sheet else ""
        remarks = Summary()
        try:
            tables.append(read_sheet(grid, options, remarks))
        except NoQuotes as error:
            passed[grid.sheet] = where + str(error)
        except InputError as error:
            cure = ". If this sheet is not wanted, choose one with --sheet" if tables else ""
            raise InputError(where + str(error) + cure) from None
        else:
            summary.add(remarks, where)
    if not tables:
        raise InputError("; ".join(list(passed.values())[:3]) or "it holds no quotes")
    if any(table.is_dated for table in tables):
        passed |= {table.sheet: "" for table in tables if not table.is_dated}
        tables = [table for table in tables if table.is_dated]
    for sheet in passed:
        summary.skip("sheets without dated quotes", sheet)
    return tables


def _series(runs: list[Run]) -> tuple[Series, ...]:
    ends = np.cumsum([len(run.values) for run in runs]).tolist()
    return tuple(
        Series(
            name=run.label.name,
            tenor=run.label.tenor,
            header=run.label.header,
            contract=run.label.contract,
            sector=run.label.sector,
            country=run.label.country,
            long_name=run.label.long_name,
            sheet=run.sheet,
            rows=slice(end - len(run.values), end),
            crossed=_days(run.crossed),
        )
        for run, end in zip(runs, ends, strict=True)
    )


def _days(moments: Moments) -> NDArray[np.datetime64]:
    days = times_of(moments)[0].astype("datetime64[D]")
    return np.unique(days) if len(days) else days


def _ticks(runs: list[Run]) -> Ticks:
    time, is_close = times_of(np.concatenate([run.moments for run in runs]))
    return Ticks(
        keys=[(run.label.name, run.label.tenor) for run in runs],
        key=np.repeat(np.arange(len(runs), dtype=np.int32), [len(run.values) for run in runs]),
        time=time,
        is_close=is_close,
        value=np.concatenate([run.values for run in runs]),
    )
