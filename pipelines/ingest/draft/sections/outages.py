"""The section of an outage list."""

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, distinct, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.names import labels, name_columns
from firmwatt.pipelines.ingest.draft.roles import amounts
from firmwatt.pipelines.ingest.draft.section import JUDGED, Section
from firmwatt.pipelines.ingest.draft.sections.losses import amount_columns
from firmwatt.pipelines.ingest.draft.sections.measures import shown
from firmwatt.pipelines.ingest.draft.sections.messages import message_columns
from firmwatt.pipelines.ingest.draft.sections.statuses import (
    choose_outages,
    drop_cancelled,
    place_codes,
    status_column,
)
from firmwatt.pipelines.ingest.draft.times import Span
from firmwatt.pipelines.ingest.logs import layouts
from firmwatt.pipelines.ingest.values.headers import Layout
from firmwatt.pipelines.ingest.values.spellings import DAILY, UNBROKEN
from firmwatt.schemas.study.logs import Logs

Judged = dict[str, Column | list[Column] | None]
_TIME_UNITS = {"minutes": r"\bmin", "days": r"\bd(ays?|ias?)\b|jours|tage", "hours": r"\bh(ours?|rs?|oras?)?\b|heures"}


def draft_outages(section: Section, span: Span, known: KnownUnits) -> None:
    table = section.table
    section.set("layout", "outages")
    section.lists_outages = True
    unit, plant = name_columns(table, known)
    others = [column for column in labels(table) if column not in (unit, plant)]
    unit = unit or next(iter(saying(others, words.NAME, but=words.OWNER)), None)
    recurs = next(filter(_tells_recurrence, others), None)
    told = choose_outages(section, [it for it in others if it is not unit])
    others = [column for column in others if column is not recurs and column not in told]
    flags = [column for column in table.columns if column.is_flag and column not in others]
    status = status_column([column for column in (*others, *flags) if column is not unit], of_outages=True)
    if unit and not (plant or known.named_in(unit)):
        unit, plant = _with_second_name(table, unit, [it for it in others if it not in (unit, status)])
    causes = saying([it for it in others if it is not status], words.CAUSE)
    judged: Judged = {"unit": unit, "plant": plant, "status": status, "start": span.start, "recurs": recurs}
    if recurs and not status:
        kinds = [{"value": "planned"}, {"value": "forced"}]
        section.ask("No column gives the kind of outage. Which are they all?", ("columns", "status"), kinds)
        del judged["status"]
    if span.date:
        section.set(("columns", "date"), span.date.mapped_as, JUDGED)
    if span.interval_minutes:
        section.set("interval_minutes", span.interval_minutes, "each row is one interval of an outage")
    else:
        judged |= {"end": span.end} if span.end else _duration(section, span)
    judged["cause"] = min(causes, key=lambda it: (it.filled < 0.5, len(it.values) < 2, len(it.values)), default=None)
    names = [it for it in (unit, plant) if it]
    judged |= {**message_columns(section, span, names), **amount_columns(section, names, known)}
    if not unit and (names := [it for it in others if it.filled > 0.9 and it is not status and it not in causes]):
        section.ask(
            'Which column names the unit? "" names each file\'s unit after the file.',
            ("columns", "unit"),
            [*(it.mapped_as for it in sorted(names, key=lambda it: not it.says(words.EQUIPMENT))), ""],
        )
    parts_of_plant = saying(others, words.EQUIPMENT, but=words.SORT)
    if unit and parts_of_plant and not (plant or unit.says(words.UNIT) or known.named_in(unit)):
        pair = [unit.mapped_as, parts_of_plant[0].mapped_as]
        text = f"Does a row take out just its {pair[1]!r}, which is then the unit, or the whole {pair[0]!r}?"
        section.ask(text, ("columns", "unit"), [pair, pair[0]])
        del judged["unit"]
    every = layouts(Logs.model_construct(layout="outages"))
    parts, used = ("start_time", "end_time", "date"), {"end" if span.end else "duration_hours" if span.duration else ""}
    fields = {field.name: field for layout in every for field in layout.fields if field.name not in parts}
    fields = {name: field for name, field in fields.items() if name not in {"end", "duration_hours"} - used}
    section.map(Layout(tuple(fields.values()), ()), judged)
    drop_cancelled(section, [*others, *flags])
    if status:
        place_codes(section, [status], "forced")


def _tells_recurrence(column: Column) -> bool:
    codes = set(map(str.casefold, column.counts)) if column.is_coded else set()
    return bool(codes & DAILY) and bool(codes & UNBROKEN or column.says("recur|repeat"))


def _duration(section: Section, span: Span) -> Judged:
    assert span.duration
    column = span.duration
    unit = (
        "hours" if column.kind == "clock" else next((it for it, said in _TIME_UNITS.items() if column.says(said)), "")
    )
    if unit:
        return {f"duration_{unit}": column}
    keys = [f"duration_{unit}" for unit in ("hours", "minutes", "days")]
    section.ask(f"In which unit is {shown(column)}?", ("columns",), keys, column.mapped_as)
    return {}


def _with_second_name(table: Table, unit: Column, others: list[Column]) -> tuple[Column, Column | None]:
    """The unit and its plant, where a further column parts the machines that share one name.

    Its header shows that, or else the capacities do, which differ within a name and no longer within a pair.
    """
    other = "|".join((words.SORT, words.CAUSE, words.REMARK, words.OWNER, words.STATUS, "outage|event|message"))
    sizes = saying(amounts(table), words.CAPACITY, but=f"{words.LOST}|{words.AVAILABLE}")
    sizes = [size for size in sizes if distinct([unit, size]) > len(unit.values)]
    for column in sorted(others, key=lambda it: (distinct([unit, it]), it.kind != "text")):
        pairs = distinct([unit, column])
        if column.filled < 0.95 or column.says(other) or pairs == len(unit.values):
            continue
        named = column.says(words.UNIT) or (column.says(words.NAME) and pairs == len(column.values))
        sized = 3 * pairs < len(column.codes) and any(distinct([unit, column, it]) < 1.1 * pairs for it in sizes)
        if column.says(words.PLACE) and not named:
            return unit, column
        if named or sized:
            return (column, unit) if named or pairs == len(column.values) else (unit, column)
    return unit, None
