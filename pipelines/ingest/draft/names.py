"""Which columns of a table say whose row it is, and what else tells two rows of one time apart."""

from collections.abc import Sequence

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, repeats, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.times import moment_of, parts_across
from firmwatt.pipelines.ingest.tables.river import units_named

_NO_NAME = "|".join(
    (words.SORT, words.CAUSE, words.REMARK, words.OWNER, words.CAPACITY, "status|location|count|measure")
)
_AMOUNT = "|".join((words.OUTPUT.replace(r"|\bgen\b", ""), words.POWER, words.ENERGY, words.AVAILABLE, "units|hours"))


def holds_measures(column: Column) -> bool:
    """Whether its cells are units of measure."""
    return (
        column.is_coded and column.share(lambda it: len(it) < 12 and (words.measures_in(it) or units_named(it))) > 0.7
    )


def labels(table: Table) -> list[Column]:
    """The columns that could name or class a row: words, and whole numbers that are no time or amount."""
    timing = [*moment_of(table).values(), *parts_across(table)]
    named = f"{words.UNIT}|{words.PLANT}|{words.CODE}|{words.AREA}"
    return [
        column
        for column in table.columns
        if column not in timing
        and column.filled > 0.1
        and (
            (column.kind == "text" and not holds_measures(column))
            or (column.is_whole and column.says(named) and not column.measure and not column.says(_AMOUNT))
        )
    ]


def name_columns(table: Table, known: KnownUnits) -> tuple[Column | None, Column | None]:
    """The unit's column and the plant's. Names shared with the unit table count for more than any header."""
    columns = labels(table)
    names = [column for column in columns if not column.says(_NO_NAME) or column.says(f"({words.NAME})$")]
    names = [column for column in names if not column.says(words.OWNER)]
    plants = _best(saying(names, words.PLANT))
    if sharing := [column for column in columns if known.named_in(column)]:
        unit = max(sharing, key=known.named_in)
        return unit, next((plant for plant in plants if len(plant.values) < len(unit.values)), None)
    units = saying(names, words.UNIT, but=f"{words.PLANT}|outage|event|message") or saying(names, words.UNIT)
    if not units:
        return next(iter(plants), None), None
    unit = _best(units)[0]
    return unit, next((plant for plant in plants if plant is not unit), None)


def _best(columns: Sequence[Column]) -> list[Column]:
    """Those that are always filled in and part the rows finest, and of them names before codes."""
    full = narrowed(columns, lambda it: it.filled > 0.95, lambda it: max(it.counts.values()) < 0.99 * len(it.codes))
    most = max((len(column.values) for column in full), default=0)
    return narrowed(
        full,
        lambda column: len(column.values) >= most,
        lambda column: column.kind == "text",
        lambda column: not column.says(words.CODE),
        lambda column: column.says(words.NAME),
    )


def parting(table: Table, key: Sequence[Column]) -> Column | None:
    """The column that tells apart the rows which share `key`, where many do."""
    if not key or (before := repeats(key)) < 0.2:
        return None
    left = {it: repeats([*key, it]) for it in labels(table) if it not in key and len(it.values) <= len(it.codes) / 2}
    least = min(left.values(), default=1)
    if least > before - 0.1:
        return None
    return _best([column for column, share in left.items() if share <= least + 1e-3])[0]
