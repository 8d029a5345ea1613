"""A run's summary tables as an Excel workbook."""

import math
import tempfile
from collections.abc import Callable, Mapping
from datetime import datetime, time
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.publish.disk import flush, move
from firmwatt.pipelines.publish.folder import refuse_url
from firmwatt.pipelines.publish.manifest import read_manifest
from firmwatt.pipelines.publish.run_folder import read_tables
from firmwatt.schemas.errors import DISK_FULL, InputError, OperationError
from firmwatt.schemas.manifest import Manifest
from firmwatt.schemas.tables import MEASURE_KINDS, TABLES

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""
CELL_CHARACTERS = 32_767
SUMMARY_ROWS = 50_000
"""A longer table gives up its detail for plants and units."""
_DAY_BY_DAY = (
    *("unit_days", "spells", "forecast", "lingering", "loss_series", "backtest_days"),
    *("load", "area_load", "profiles", "logged_profiles", "inflow_days"),
)
_FIRST = (
    *("measures", "unit_rates", "indices", "findings", "causes"),
    *("fleet_forecast", "reserve", "unit_outlook", "maintenance_plan", "plan_days"),
)
_LAST = ("unit_table", "ties", "maintenance", "inflow", "files", "stages")
"""What was read, and how, comes after the results."""
_EARLIEST_DATE = datetime(1900, 3, 1)  # Excel has no earlier year, and takes 1900 for a leap year.
_CUT = " [cut]"
_MEASURE_COLUMNS = {"measure_unit": "The unit of the value and its interval.", "description": "What the measure means."}


def export_workbook(run_folder: Path, xlsx: Path, say: Callable[[str], object] = lambda note: None) -> list[str]:
    """Write a run's summary tables, a sheet each, and return the sheets' names.

    Whatever was left out or changed to suit Excel is on the `about` sheet, and is passed to `say`. The file appears
    whole or not at all.
    """
    if xlsx.suffix.lower() != ".xlsx" or xlsx.is_dir():
        raise InputError(f"--xlsx {xlsx} is not the name of a workbook. Give a file name that ends in .xlsx.")
    refuse_url(xlsx)
    run_folder = run_folder.resolve()
    manifest = read_manifest(run_folder)
    order = [*_FIRST, *(name for name in TABLES if name not in (*_FIRST, *_LAST, *_DAY_BY_DAY)), *_LAST]
    names = [name for name in order if name in manifest.tables]
    tables = read_tables(run_folder, names)
    try:
        xlsx.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=xlsx.parent, prefix=".firmwatt-export-") as scratch:
            # On Windows, a file made inside a temporary folder keeps that folder's rights, which are ours alone.
            aside = Path(f"{scratch}.tmp")
            try:
                sheets, notes = _write(
                    _Book(aside, Path(scratch), manifest), manifest, {name: tables[name] for name in names}
                )
                flush(aside)
                move(aside, xlsx)
            finally:
                aside.unlink(missing_ok=True)
    except (OSError, FileCreateError) as error:
        fault = error.args[0] if isinstance(error, FileCreateError) else error
        if getattr(fault, "errno", None) in DISK_FULL:
            raise OperationError(f"{xlsx} can't be written: the disk is full.") from error
        cause = getattr(fault, "strerror", None) or fault
        raise InputError(
            f"{xlsx} can't be written: {cause}. Close it if it is open, or choose another place."
        ) from error
    for note in notes:
        say(note)
    return sheets


def _write(book: "_Book", manifest: Manifest, tables: Mapping[str, pd.DataFrame]) -> tuple[list[str], list[str]]:
    about, contents, dictionary = book.workbook.add_worksheet("about"), [], []
    for name, whole in tables.items():
        frame = _described(whole) if name == "measures" else _summary(name, whole, book.notes)
        meanings = {column.name: (column.unit, column.description) for column in TABLES[name].columns}
        meanings |= {column: ("", words) for column, words in _MEASURE_COLUMNS.items() if name == "measures"}
        dictionary += [(name, column, *meanings.get(column, ("", ""))) for column in frame.columns]
        starts = range(0, max(len(frame), 1), SHEET_ROWS)
        for part, start in enumerate(starts, 1):
            sheet = name if part == 1 else f"{name} {part}"
            book.table(sheet, frame.iloc[start : start + SHEET_ROWS], meanings)
            contents.append((sheet, TABLES[name].description))
        if len(starts) > 1:
            book.notes.append(f"{name} has {len(frame):,} rows, more than a sheet holds, so it fills {len(starts)}.")
    book.table("columns", pd.DataFrame(dictionary, columns=["sheet", "column", "unit", "description"]), {})
    contents.append(("columns", "The unit and meaning of every column."))
    if left_out := [name for name in _DAY_BY_DAY if name in manifest.tables]:
        book.notes.append(f"Day-by-day tables are only in the parquet files: {listed(left_out, most=len(left_out))}.")
    lines = [
        ("Study", manifest.study["name"]),
        ("Run", manifest.run),
        ("Made by", f"firmwatt {manifest.firmwatt_version}"),
        (
            "Reading it",
            "Rates and probabilities are fractions. lower and upper are a 95% interval. A blank is no value.",
        ),
        *(("Note", note) for note in book.notes),
        ("", ""),
        *contents,
    ]
    about.set_column(0, 0, 24)
    about.set_column(1, 1, 120)
    for row, (heading, words) in enumerate(lines):
        about.write_string(row, 0, heading, book.header)
        book.cell(about, row, 1, words)
    book.workbook.close()
    return [sheet.name for sheet in book.workbook.worksheets()], book.notes


def _described(measures: pd.DataFrame) -> pd.DataFrame:
    """Each measure has a unit of its own, so each row says it."""
    kinds = [MEASURE_KINDS.get(key) for key in zip(measures["model"], measures["measure"], strict=True)]
    frame = measures.assign(description=[kind and kind.description for kind in kinds])
    frame.insert(frame.columns.get_loc("value") + 1, "measure_unit", [kind and kind.unit for kind in kinds])
    return frame


def _shown(cell: object) -> str:
    """As much of a cell as decides its column's width. Excel shows #### for a time that doesn't fit."""
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, str | datetime) else ""


def _summary(name: str, frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if len(frame) <= SUMMARY_ROWS or "level" not in frame:
        return frame
    kept, detail = frame["level"] == "fleet", "plants' and units' rows"
    if name == "indices":
        kept, detail = kept | ~frame["period"].str.contains("-"), "plants' and units' months"
    if not kept.all():
        notes.append(f"{name} has {len(frame):,} rows, so its {detail} are only in {name}.parquet.")
    return frame[kept]


class _Book:
    """Writes each cell by its type, so that Excel never takes text for a formula, a number or a link."""

    def __init__(self, path: Path, scratch: Path, manifest: Manifest) -> None:
        self.workbook = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        self.workbook.set_properties({"created": manifest.created.replace(tzinfo=None)})
        self.header = self.workbook.add_format({"bold": True})
        self.text = self.workbook.add_format({"quote_prefix": True})  # stays text when the cell is edited
        self.date = self.workbook.add_format({"num_format": "yyyy-mm-dd"})
        self.time = self.workbook.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.notes: list[str] = []

    def table(self, name: str, frame: pd.DataFrame, meanings: Mapping[str, tuple[str, str]]) -> None:
        sheet = self.workbook.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
        columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()]
        for place, (header, cells) in enumerate(zip(frame.columns, columns, strict=True)):
            longest = max((len(cell) for cell in map(_shown, cells[:200])), default=0)
            sheet.set_column(place, place, min(max(len(header) + 4, longest + 2, 12), 80))
            sheet.write_string(0, place, header, self.header)
            if header in meanings:
                unit, description = meanings[header]
                hint = {"validate": "any", "input_title": unit, "input_message": description[:255]}
                sheet.data_validation(0, place, 0, place, hint)
        changed: dict[str, int] = {}
        for row, cells_in_row in enumerate(zip(*columns, strict=True), 1):
            for place, value in enumerate(cells_in_row):
                if value is not None and (change := self.cell(sheet, row, place, value)):
                    changed[change] = changed.get(change, 0) + 1
        self.notes += [f"{name}, in {counted(count, 'cell')}: {change}." for change, count in changed.items()]

    def cell(self, sheet: Any, row: int, place: int, value: Any) -> str | None:
        """Returns what had to change for Excel's sake, if anything."""
        if isinstance(value, str):
            return self._text(sheet, row, place, value)
        if isinstance(value, bool):
            sheet.write_boolean(row, place, value)
        elif isinstance(value, datetime):
            if value < _EARLIEST_DATE:
                self._text(sheet, row, place, value.date().isoformat())
                return "Excel has no dates before March 1900, so they are text"
            sheet.write_datetime(row, place, value, self.date if value.time() == time.min else self.time)
        elif math.isinf(value):
            self._text(sheet, row, place, str(value))
            return "Excel has no infinity, so it is the text inf or -inf"
        else:
            sheet.write_number(row, place, value)
        return None

    def _text(self, sheet: Any, row: int, place: int, text: str) -> str | None:
        units = text.encode("utf-16-le")  # Excel counts these
        too_long = len(units) > 2 * CELL_CHARACTERS
        if too_long:
            text = units[: 2 * (CELL_CHARACTERS - len(_CUT))].decode("utf-16-le", "ignore") + _CUT
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as markup
            sheet.write_rich_string(row, place, text[0], text[1], text[2:], self.text)
        else:
            sheet.write_string(row, place, text, self.text)
        return f"a cell holds {CELL_CHARACTERS:,} characters, so longer text is cut" if too_long else None
