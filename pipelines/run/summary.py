"""A run, or a check of its files, in a screenful of plain text."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.publish.headlines import Headline, headlines, is_missed
from firmwatt.schemas.manifest import REPORT, Manifest
from firmwatt.schemas.vocabulary import STATES

Tables = Mapping[str, pd.DataFrame]
_SEVERITIES = {"error": 0, "warning": 1, "info": 2}
_MOST_KINDS = 12
_EXAMPLES_IN_A_CHECK = 5
_LEAST_AVAILABLE = 3
_NOTE_WIDTH = 110


def run_summary(
    tables: Tables, manifest: Manifest, previous: Manifest | None, latest: Path, parsed: Sequence[str]
) -> str:
    """`parsed` names the files that were read afresh, the others having come from the last run."""
    read = _rows_read(tables["files"])
    if read and len(parsed) < len(manifest.inputs):
        read.append(f"parsed afresh: {listed(parsed, most=3) or 'no file'}")
    read += _no_longer_read(manifest, previous)
    stages = tables["stages"]
    missed = stages[[is_missed(stage, manifest.study) for stage in stages["stage"]]]
    return _sections(
        f"{manifest.study['name']}: published run {manifest.run}",
        {
            "Read": read,
            "Days by state": _days_by_state(tables),
            "Least available units": _least_available(tables),
            "Results": _results(headlines(tables["measures"])) + _given_counts(tables),
            "Findings": _gravest_findings(tables["findings"]),
            "Did not run": what_did_not_run(missed),
            "Files": [f"{counted(len(manifest.tables), 'parquet table')} in {latest}", f"report: {latest / REPORT}"],
        },
    )


def reading_summary(name: str, tables: Tables) -> str:
    files = [
        f"{row.file} ({row.role}): {counted(row.rows_read, 'row')}, {row.rows_set_aside:,} set aside\n    {row.read_as}"
        for row in tables["files"].itertuples()
    ]
    findings = [line for rows in _kinds(tables["findings"]) for line in _examples(rows, _EXAMPLES_IN_A_CHECK)]
    read = _rows_read(tables["files"])
    if "log_days" in tables:
        read.append(_span(tables["log_days"]))
    return _sections(
        f"{name}: the study and its files can be read",
        {"Files": files, "Read": read, "Findings": findings or ["none"]},
    )


def what_did_not_run(stages: pd.DataFrame) -> list[str]:
    """A line for each thing that is lacking, with the stages that lack it."""
    skipped = stages[~stages["ran"]].astype({"lacks": "str"})
    return [
        f"{', '.join(rows['stage'])}: {'needs' if len(rows) == 1 else 'need'} {lacks}"
        for lacks, rows in skipped.groupby("lacks", sort=False)
    ]


def worst_first(findings: pd.DataFrame) -> pd.DataFrame:
    return findings.iloc[np.argsort(findings["severity"].astype("str").map(_SEVERITIES).to_numpy(), kind="stable")]


def _sections(title: str, sections: Mapping[str, list[str]]) -> str:
    blocks = ["\n".join([heading, *(f"  {line}" for line in lines)]) for heading, lines in sections.items() if lines]
    return "\n".join([title, "", *blocks])


def _results(results: list[Headline]) -> list[str]:
    """Figures in a row that have the same note share it, below the last of them."""
    width, lines = max((len(line.label) for line in results), default=0), []
    for note, alike in groupby(results, key=lambda line: line.note):
        lines += [f"{line.label:<{width}}  {line.text()}" for line in alike]
        lines += textwrap.wrap(note, _NOTE_WIDTH, initial_indent="    ", subsequent_indent="    ")
    return lines


def _rows_read(files: pd.DataFrame) -> list[str]:
    return [
        f"{role}: {counted(rows['rows_read'].sum(), 'row')} read from {counted(len(rows), 'file')}, "
        f"{rows['rows_set_aside'].sum():,} set aside"
        for role, rows in files.groupby("role", sort=False, observed=True)
    ]


def _no_longer_read(manifest: Manifest, previous: Manifest | None) -> list[str]:
    before = {kept.name for kept in previous.inputs} if previous else set()
    gone = sorted(before - {kept.name for kept in manifest.inputs})
    lines = [f"read by the last run, but not by this one: {listed(gone, most=3)}"] if gone else []
    if unread := len(manifest.unread_history):
        lines.append(
            f"{counted(unread, 'earlier log')} kept but not read, by logs.withdraw, logs.history or logs.files"
        )
    return lines


def _span(days: pd.DataFrame) -> str:
    units = counted(len(days["unit"].cat.categories), "unit")
    return f"{counted(len(days), 'unit-day')} of {units}, {days['date'].min().date()} to {days['date'].max().date()}"


def _days_by_state(tables: Tables) -> list[str]:
    if "spells" not in tables:
        return []
    days = tables["spells"].groupby("state", observed=False)["days"].sum()
    shares = ", ".join(f"{state} {days[state]:,} ({days[state] / days.sum():.1%})" for state in STATES)
    return [_span(tables["unit_days"]), shares]


def _least_available(tables: Tables) -> list[str]:
    if "indices" in tables:
        rows = tables["indices"]
        rows = rows[(rows["level"] == "unit") & (rows["period"] == "all")]
        shares = rows.set_index("name")["availability_factor"].dropna()
    elif "unit_rates" in tables:
        shares = 1 - tables["unit_rates"].set_index("unit")["forced_outage_rate"]
    else:
        return []
    least = shares[shares < 1].nsmallest(_LEAST_AVAILABLE)
    return [", ".join(f"{unit} {share:.1%}" for unit, share in least.items())] if len(least) else []


def _given_counts(tables: Tables) -> list[str]:
    """A study of published counts has no headline measure, but it has a result."""
    if "interval_probabilities" not in tables or "spells" in tables:
        return []
    rows = tables["interval_probabilities"]
    rows = rows[(rows["method"] == "exact") & (rows["day"] == rows["day"].max())]
    rows = rows[rows["from_state"].astype("str") == rows["to_state"].astype("str")].dropna(subset="probability")
    chances = ", ".join(f"{row.from_state} {row.probability:.2%}" for row in rows.itertuples())
    return [f"In the same state after {counted(rows['day'].max(), 'day')}: {chances}"] if chances else []


def _kinds(findings: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each kind of finding, the gravest first."""
    return [rows for _, rows in worst_first(findings).groupby(["severity", "code"], sort=False, observed=True)]


def _examples(rows: pd.DataFrame, most: int) -> list[str]:
    lines = []
    for row in rows.head(most).itertuples():
        placed = pd.isna(row.file) or row.message.startswith(row.file)
        where = "" if placed else f"{row.file}: " if pd.isna(row.line) else f"{row.file}, line {row.line}: "
        lines.append(f"{row.severity}: {where}{row.message}")
    if len(rows) > most:
        lines[-1] += f" [and {len(rows) - most:,} more {row.code}]"
    return lines


def _gravest_findings(findings: pd.DataFrame) -> list[str]:
    """One example of each kind of error or warning, as far as a screen holds them, and a count of the other kinds."""
    kinds = sorted(_kinds(findings), key=lambda rows: rows["code"].iloc[0] != "replay_disagrees")
    shown = [rows for rows in kinds[:_MOST_KINDS] if rows["severity"].iloc[0] != "info"]
    lines = [line for rows in shown for line in _examples(rows, 1)]
    if rest := [f"{rows['code'].iloc[0]} ({len(rows):,})" for rows in kinds[len(shown) :]]:
        lines.append(f"{'also ' if lines else ''}in the findings table: {listed(rest)}")
    return lines
