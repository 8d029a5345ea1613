"""One table's cells as values: text trimmed, and numbers in their field's own unit of measure."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.cells import Grid, number_fields
from firmwatt.pipelines.ingest.rows.file_notes import QUANTITY, FileNotes
from firmwatt.pipelines.ingest.rows.keys.chosen_rows import among
from firmwatt.pipelines.ingest.values.headers import MEASURES, Field, Found, Layout, measure_key, unit_in
from firmwatt.pipelines.ingest.values.numbers import fill_numbers, no_value_words, parse_numbers, scaled
from firmwatt.pipelines.ingest.values.text_columns import flags, in_use
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

Columns = dict[str, pa.Array]


class FileValues:
    """Gives each found column's values, and notes how they were read. `compact` says that rows have been dropped."""

    def __init__(self, grid: Grid, notes: FileNotes, settings: Reading, layouts: Sequence[Layout], compact: bool):
        self.grid, self.notes, self.settings, self.compact = grid, notes, settings, compact
        self._fields = number_fields(layouts)
        self._zeros: Counter[str] = Counter()
        self._measures_at = grid.header.helpers.get(settings.measure_column or "")
        self._dealt = self._dealt_field()
        self._quantity = np.zeros(len(grid.lines) if self._dealt else 0, dtype=np.int8)
        for number, words in enumerate(settings.quantities.values()):
            self._quantity[among(grid.text(grid.header.helpers[settings.quantity_column or ""]), words)] = number

    def quantities(self) -> Columns:
        """Each row's place among the study's `quantities`, if it has any."""
        return {QUANTITY: pa.array(self._quantity)} if self._dealt else {}

    def of(self, found: Found) -> Columns:
        """A column by its field's name. Those to be added to it follow as `name+1` and so on."""
        name = found.field.name
        if found.field.kind != "number":
            column = self.grid.text(found.position)
            return {name: in_use(column) if self.compact or found.melted else column}
        columns = self._numbers(found, found.position, name)
        for number, at in enumerate(found.more, 1):
            columns |= self._numbers(found, at, f"{name}+{number}")
            self.notes.addends[name] = number + 1
        return columns

    def finish(self) -> None:
        for name, count in self._zeros.items():
            message = f"{counted(count, 'cell')} of {name} taken as zero, by `zero_values`."
            self.notes.findings.append(("info", "taken_as_zero", message, None))

    def _dealt_field(self) -> str:
        """The field as which the numbers are read, until `quantities` deals them out."""
        if not self.settings.quantities:
            return ""
        header, wanted = self.grid.header, {self._fields[key].name for key in self.settings.quantities}
        found = {one.field.name: one for one in header.found if one.field.kind == "number"}
        held = [name for name, one in found.items() if one.melted is not None or name in wanted]
        if len(held) != 1:
            raise InputError(
                f"{self.notes.name}: `quantities` needs one column of numbers, and there are {len(held)}. Name it as "
                '`value` under `columns`, and turn the others off with "".'
            )
        self.notes.dealt = held[0]
        return held[0]

    def _numbers(self, found: Found, at: int, name: str) -> Columns:
        grid, settings, field = self.grid, self.settings, found.field
        zeros = self._zero_words(field)
        no_value = no_value_words([*settings.na_values, *field.no_value, *field.codes, *zeros])
        numbers = parse_numbers(
            grid.cells[at], field, found.unit, settings.decimal or grid.header.layout.decimal, no_value
        )
        values = numbers.values
        if (typed := grid.typed.get(at)) is not None:
            if np.isinf(typed).any():
                where = f"{self.notes.name}, line {grid.lines[np.isinf(typed)][0]}"
                raise InputError(f"{where}: {found.header!r} is infinite. Correct it or leave it empty.")
            values = np.where(np.isnan(typed), values, typed)
        if len(values) and (settings.na_values or not values.min() >= 0):
            values = np.where(np.isin(values, fill_numbers(settings.na_values)), np.nan, values)
        if zeros and (zero := among(grid.text(at), zeros)).any():
            values = np.where(zero, 0.0, values)
            self._zeros[field.name] += int(zero.sum())
        self.notes.marks[field.name] = dict(numbers.marks + Counter(self.notes.marks.get(field.name, {})))
        factor = self._factor(found, at, values)
        columns = {name: pa.array(scaled(values, factor))}
        if numbers.unsettled is not None:
            columns[f"{name}:text"] = numbers.unsettled
            columns[f"{name}:factor"] = pa.array(np.full(len(values), factor))
        return columns

    def _zero_words(self, field: Field) -> list[str]:
        given = self.settings.zero_values
        return given if isinstance(given, list) else [word for key in field.keys for word in given.get(key, ())]

    def _factor(self, found: Found, at: int, values: NDArray[np.float64]) -> float | NDArray[np.float64]:
        """What turns the cells into the field's own unit: one factor, or one for each row."""
        melt, field = self.grid.header.layout.melt, found.field
        plain = melt.factor if melt and found.melted and not found.unit else field.units.get(found.unit, 1.0)
        if field.name != self._dealt:
            return self._measured(field, np.ones(len(values), dtype=bool), values, plain)
        factors, stated = np.ones(len(values)), unit_in(self.grid.header.cells[at], MEASURES)[1]
        for number, key in enumerate(self.settings.quantities):
            held, own = self._fields[key], self._quantity == number
            if stated and stated not in held.units and own.any():
                raise InputError(f"{self.notes.name}: {found.header!r} is in {stated}, so it can't hold {key}.")
            factors = np.where(
                own, self._measured(held, own, values, held.units.get(stated or held.keys[key], 1.0)), factors
            )
        return factors

    def _measured(self, field: Field, rows: NDArray, values: NDArray, plain: float) -> float | NDArray[np.float64]:
        """The factors that `measure_column` gives these rows, if it is about this field."""
        if self._measures_at is None or not field.units:
            return plain
        column = self.grid.text(self._measures_at)
        codes, units = column.indices.to_numpy(), [measure_key(text) for text in column.dictionary.to_pylist()]
        factors = np.array([field.units.get(unit, np.nan) if unit else np.nan for unit in units])[codes]
        blank = flags(pc.equal(column.dictionary, ""))[codes]
        unknown = np.isnan(factors) & rows & ~(blank & np.isnan(values))
        others = {one.field.name: one.field for one in self.grid.header.found if one.field.name != field.name}
        if (
            not self._dealt
            and np.isnan(factors).all()
            and any(set(units) & {*it.units} - {""} for it in others.values())
        ):
            return plain
        if unknown.any():
            row = int(unknown.argmax())
            raise InputError(
                f"{self.notes.name}, line {self.grid.lines[row]}: {self.settings.measure_column!r} is "
                f"{column[row].as_py()!r}, which is no unit of measure for {field.name}. It takes "
                f"{listed(filter(None, field.units), 12)}. If such rows hold something else, use `keep`."
            )
        if (known := rows & ~np.isnan(factors)).any():
            self.notes.units[field.name] = units[codes[known.argmax()]]
        return np.nan_to_num(factors, nan=1.0)
