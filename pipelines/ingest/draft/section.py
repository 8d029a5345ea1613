"""A section of the study while it is drafted: its keys, the reasons for them, and what only the user can say."""

import copy
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from firmwatt.pipelines.ingest.draft.column import Column
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.values.headers import Found, Layout, match_fields
from firmwatt.schemas.study.reading import Reading

KeyPath = tuple[str, ...]
JUDGED = "judged from its header and cells"
_CLOSED = ("quantity", "date_order", "decimal")
_FITS = {"number": ("number", "blank"), "time": ("time", "clock", "number", "blank")}


@dataclass(frozen=True)
class Question:
    """Asks for the value of the key at `path`. With `held`, it asks which key of the table at `path` holds that.

    The first of `options` is the likeliest, and the draft is tried with it. With `takes_any` they are only examples.
    """

    text: str
    path: KeyPath
    options: tuple[Any, ...] = ()
    held: str | None = None
    takes_any: bool = False

    @property
    def is_only_one_way(self) -> bool:
        """Whether other keys may settle it as well. A run stops by itself until one does, so it needs no open line."""
        return self.path in (("duplicates",), ("max_rejected_pct",), ("time_zone",), ("sheet",))

    def answered(self, keys: dict[str, Any], answer: Any) -> None:
        """Writes the answer into a section's keys."""
        if self.held is None:
            _table_at(keys, self.path[:-1])[self.path[-1]] = answer
        elif self.path == ("status",):
            _table_at(keys, self.path).setdefault(answer, []).append(self.held)
        else:
            _table_at(keys, self.path)[answer] = self.held


Ask = Callable[[Question], Any]
"""Gives the user's answer, or None to leave the question open."""


def _table_at(keys: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    for name in path:
        keys = keys.setdefault(name, {})
    return keys


@dataclass(eq=False)
class Section:
    """`reasons` holds, by key, why a line deserves a look. `notes` are comments on the whole section."""

    role: str
    table: Table
    keys: dict[str, Any] = field(default_factory=dict)
    reasons: dict[KeyPath, str] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    fault: str = ""
    lists_outages: bool = False
    has_stores: bool = False

    @property
    def files(self) -> list[str]:
        return self.keys.get("files") or [self.keys.get("file") or self.keys["requests"]]

    def set(self, path: str | KeyPath, value: Any, reason: str = "") -> None:
        path = (path,) if isinstance(path, str) else path
        _table_at(self.keys, path[:-1])[path[-1]] = value
        if reason:
            self.reasons[path] = reason

    def ask(self, text: str, path: str | KeyPath, options: Sequence[Any] = (), held: str | None = None) -> None:
        path = (path,) if isinstance(path, str) else path
        self.questions.append(
            Question(text, path, tuple(options), held, takes_any=held is None and path[-1] not in _CLOSED)
        )

    def put_questions(self, ask: Ask, since: int = 0) -> None:
        """Asks those from `since` on, and keeps the ones that get no answer."""
        for question in self.questions[since:]:
            if (answer := ask(question)) is not None:
                question.answered(self.keys, answer)
                self.questions.remove(question)

    def likeliest_keys(self) -> dict[str, Any] | None:
        """The keys with each open question's first option, or None if one has no options."""
        keys = copy.deepcopy(self.keys)
        for question in self.questions:
            if not question.options:
                return None
            question.answered(keys, question.options[0])
        return keys

    def map(self, layout: Layout, judged: Mapping[str, Column | Sequence[Column] | None]) -> None:
        """Writes `columns` wherever a run would not take the judged columns by itself. None is no column."""
        fields = {key: wanted.name for wanted in layout.sought.values() for key in wanted.keys}
        for key, given in sorted(judged.items(), key=lambda pair: not pair[1]):
            columns = [given] if isinstance(given, Column) else list(given or ())
            found = self._found(layout).get(fields.get(key, ""), [])
            if key not in fields or ([it.header for it in found] == [it.header for it in columns] and len(found) < 2):
                continue
            names = [column.mapped_as for column in columns]
            reason = JUDGED if columns else f"{found[0].header!r} holds something else"
            self.set(("columns", key), names[0] if len(names) == 1 else names or "", reason)
        asked = [key for it in self.questions for key in (it.options if it.held else it.path[-1:])]
        self._mend_others(layout, {fields[key] for key in (*judged, *asked) if key in fields})

    def _found(self, layout: Layout) -> dict[str, list[Found]]:
        columns = Reading.model_validate({"columns": self.keys.get("columns", {})}).columns
        return match_fields(self.table.headers, layout, columns)

    def _mend_others(self, layout: Layout, settled: Container[str]) -> None:
        """Turns off a field that a run would take from a column whose cells don't fit, and breaks any tie."""
        by_header = {column.header: column for column in self.table.columns}
        for name, found in self._found(layout).items():
            kinds = _FITS.get(layout.sought[name].kind)
            fitting = [
                it for it in found if not kinds or it.header not in by_header or by_header[it.header].kind in kinds
            ]
            if name in settled or (len(found) == 1 and fitting):
                continue
            if not fitting:
                self.set(("columns", name), "", f"{found[0].header!r} holds something else")
                continue
            first = fitting[0]
            key = next(key for key, unit in first.field.keys.items() if unit == first.unit or not first.unit)
            header = f"#{first.position + 1}" if self.table.headers.count(first.header) > 1 else first.header
            self.set(("columns", key), header, f"the first of {len(found)} that fit")
