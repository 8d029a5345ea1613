import pyarrow as pa
import pytest

from firmwatt.pipelines.ingest.rows.joining import join_files
from firmwatt.pipelines.ingest.rows.reading import read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import POWER_UNITS, TIME, UNIT, Field, Layout
from firmwatt.schemas.study.reading import FileSet

OUTPUT = Field("output_mw", "number", ("output", "power"), units=POWER_UNITS)
LONG = [Layout((TIME, UNIT, OUTPUT), (("time",), ("unit",), ("output_mw",)))]


@pytest.fixture
def read_rows(tmp_path):
    def run(*contents, layouts=LONG, generations=None, names=None, **keys):
        settings = FileSet(files=["*"], **{"max_rejected_pct": 100, **keys})
        sources, tables = [], []
        for at, content in enumerate(contents):
            path = tmp_path / (names[at] if names else f"{at}.csv")
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            sources.append(Source(path.name, path, generation=generations[at] if generations else 0))
            tables.append(through_cache(read_file(sources[-1], settings, layouts)))
        return join_files("logs", tables, sources, settings, layouts)

    return run


def through_cache(table):
    sink = pa.BufferOutputStream()
    with pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table)
    return pa.ipc.open_file(sink.getvalue()).read_all()
