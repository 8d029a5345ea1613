"""The earlier versions of a study's logs. Each run hands all of them on to the next, whether it read them or not."""

from collections.abc import Sequence
from itertools import compress
from operator import not_
from pathlib import Path

from firmwatt.pipelines.ingest.sources.names import is_named_by, stray_months
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import MANIFEST, KeptInput, Manifest
from firmwatt.schemas.study import Study

_FEWEST_HASH_DIGITS = 8
_FINDING_KEYS = (
    *("columns", "optional_columns", "keep", "drop", "fill_down", "column_names", "header_rows", "date_from"),
    *("quantity_column", "quantities", "measure_column", "sheet", "encoding", "delimiter"),
)


def refuse_wrong_history(study: Study, folder: Path, out: OutputFolder, previous: Manifest | None) -> None:
    """Stop where carrying on would drop a part of the history, or take in another study's logs."""
    if not (study.logs and study.logs.history):
        return
    names = out.run_names()
    if names and not (previous and previous.run == names[-1]):
        raise OperationError(
            f"{out.runs / names[-1] / MANIFEST}, which lists the history of the logs, is missing or damaged. Restore "
            "it from a backup, or move that run's folder away to carry on without what the run added."
        )
    if previous and (other := previous.study["name"]) != study.name and out.root.resolve().parent != folder.resolve():
        raise InputError(
            f"{out.root} holds the runs of {other}, whose logs would enter the history of {study.name}. Choose another "
            "folder with --out. If the study was only renamed, give it its former name, or run it once with "
            "--set logs.history=false."
        )


def with_history(
    study: Study, current: list[KeptInput], previous: Manifest | None
) -> tuple[list[KeptInput], list[KeptInput]]:
    """The inputs of this run, and the logs of the history that it does not read."""
    history = _handed_on(previous) if previous else []
    if not (study.logs and study.logs.history):
        return current, _remembering_keys(history, study, previous)
    history = history or _logs(previous.inputs if previous else [])
    history = _remembering_keys(history, study, previous, still_there=_logs(current))
    last = {kept.name: kept.sha256 for kept in history}
    generation = max((kept.generation + 1 for kept in history), default=0)
    history += [
        kept.model_copy(update={"generation": generation})
        for kept in _logs(current)
        if last.get(kept.name) != kept.sha256
    ]
    named, patterns = {kept.name for kept in _logs(current)}, study.file_patterns()["logs"]
    gone = last.keys() - named - stray_months(last, named)
    named |= {name for name in gone if any(is_named_by(name, pattern) for pattern in patterns)}
    withdrawn = _withdrawn(history, study.logs.withdraw)
    is_read = [kept.name in named and position not in withdrawn for position, kept in enumerate(history)]
    if not any(is_read):
        raise InputError("[logs] withdraw leaves no version of any log to read.")
    others = [kept for kept in current if kept.role != "logs"]
    return [*others, *compress(history, is_read)], [*compress(history, map(not_, is_read))]


def _withdrawn(history: list[KeptInput], versions: list[int | str]) -> set[int]:
    """The positions of the versions that the study names, by their number or by the start of their hash."""
    positions = set()
    for version in versions:
        named = {
            position
            for position, kept in enumerate(history)
            if str(kept.generation) == str(version)
            or (len(str(version)) >= _FEWEST_HASH_DIGITS and kept.sha256.startswith(str(version).lower()))
        }
        if not named:
            raise InputError(
                f"[logs] withdraw names {version}, but the history has no such version. Give a number from 0 to "
                f"{history[-1].generation}, as the `files` table shows it, or the first {_FEWEST_HASH_DIGITS} digits "
                "of a version's hash."
            )
        positions |= named
    return positions


def _remembering_keys(
    history: list[KeptInput], study: Study, previous: Manifest | None, still_there: Sequence[KeptInput] = ()
) -> list[KeptInput]:
    """Where the keys that find a log's columns have changed, each version that is gone keeps those that fitted it."""
    then = previous.study.get("logs") if previous else None
    if not (then and study.logs):
        return history
    now = study.logs.model_dump(mode="json")
    changed = {key: then[key] for key in _FINDING_KEYS if key in then and then[key] != now[key]}
    there = {(kept.name, kept.sha256) for kept in still_there}
    return [
        kept.model_copy(update={"read_with": changed | kept.read_with})
        if changed and (kept.name, kept.sha256) not in there
        else kept
        for kept in history
    ]


def _handed_on(run: Manifest) -> list[KeptInput]:
    """Oldest first."""
    read = _logs(run.inputs) if (run.study.get("logs") or {}).get("history") else []
    return sorted(read + run.unread_history, key=lambda kept: kept.generation)


def _logs(inputs: list[KeptInput]) -> list[KeptInput]:
    return [kept for kept in inputs if kept.role == "logs"]
