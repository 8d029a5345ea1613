"""A field that a table may have under several headers at once, without that stopping the run."""

from functools import cached_property

from firmwatt.pipelines.ingest.values.headers import Field, header_key


class SideField(Field):
    """Of several headers that fit, as `Fuel type` and `Primary fuel` do, the earliest spelling is taken."""

    @cached_property
    def known(self) -> dict[str, tuple[int, str]]:
        words = [header_key(word) for word in (self.name, *self.spellings)]
        plain = Field(self.name, self.kind, self.spellings, units=self.units).known
        return {
            key: (rank and 2 + max(range(len(words)), key=lambda at: len(words[at]) * (words[at] in key)), unit)
            for key, (rank, unit) in plain.items()
        }
