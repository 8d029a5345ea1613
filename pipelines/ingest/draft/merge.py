"""Makes one section of the tables of one role whose headers differ, where one set of keys can read them all."""

import copy
from typing import Any

from firmwatt.pipelines.ingest.draft.section import Section

_MUST_AGREE = ("format", "layout", "sheet", "header_rows", "date_from", "quantity_column", "areas", "keep")


class _Clash(Exception):
    pass


def merged(sections: list[Section]) -> tuple[Section, list[Section]]:
    """The section of the most data with all that can join it, and those that can't."""
    first, *others = sorted(sections, key=_size, reverse=True)
    misfits = []
    for other in others:
        try:
            keys, more = copy.deepcopy(first.keys), dict(other.keys)
            if keys.get("sheet") != more.get("sheet") and "units" in keys and "units" in more:
                keys["sheet"] = more["sheet"] = "*"  # only the sheets that have some of these units are then read
            if any(keys.get(key) != more.get(key) for key in _MUST_AGREE):
                raise _Clash
            first.keys = _joined(keys, more)
        except _Clash:
            misfits.append(other)
            continue
        asked = {(question.path, question.held) for question in first.questions}
        first.questions += [question for question in other.questions if (question.path, question.held) not in asked]
        first.reasons = other.reasons | first.reasons
        first.notes = list(dict.fromkeys([*first.notes, *other.notes]))
    if "files" in first.keys:
        first.keys["files"].sort()
    return first, misfits


def _size(section: Section) -> int:
    return sum(source.path.stat().st_size for source in section.table.sources)


def _joined(keys: dict[str, Any], more: dict[str, Any], of_columns: bool = False) -> dict[str, Any]:
    for key, value in more.items():
        own = keys.setdefault(key, value)
        if own == value:
            continue
        if of_columns and own and value:
            keys[key] = {"one_of": [*_choices(own), value]}
        elif isinstance(own, dict):
            _joined(own, value, key == "columns")
        elif isinstance(own, list):
            own += [item for item in value if item not in own]
        else:
            raise _Clash
    return keys


def _choices(source: Any) -> list[Any]:
    if isinstance(source, dict) and "one_of" not in source:
        raise _Clash
    return source["one_of"] if isinstance(source, dict) else [source]
