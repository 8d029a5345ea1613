"""Times the reading layer against pyarrow's own CSV reader, in CPU seconds, on a simulated log.

python benchmarks/speed/reading.py [--units 2740]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from firmwatt.pipelines.ingest.rows.joining import join_files
from firmwatt.pipelines.ingest.rows.reading import read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import TIME, UNIT, Field, Layout
from firmwatt.schemas.study.reading import Reading

LAYOUTS = [Layout((TIME, UNIT, Field("output_mw", "number")), (("time",), ("unit",), ("output_mw",)))]
DAYS = 3650


def simulated_rows(units):
    days = np.datetime64("2010-01-01") + np.arange(DAYS).repeat(units)
    names = pa.array([f"Unit {number}" for number in range(units)]).take(np.tile(np.arange(units), DAYS))
    output = np.random.default_rng(0).uniform(0, 600, len(days)).round(1)
    return pa.table({"date": days, "unit": names, "output_mw": output})


def as_csv(table):
    sink = pa.BufferOutputStream()
    csv.write_csv(table, sink, csv.WriteOptions(include_header=False, quoting_style="none"))
    return b"date,unit,output_mw\n" + sink.getvalue().to_pybytes()


def forms(table):
    """Each form's name and files. All but the first two are compared with pyarrow on the clean file."""
    size = -(-len(table) // 120)
    yield "120 files", [as_csv(table.slice(start, size)) for start in range(0, len(table), size)]
    clean = as_csv(table)
    yield "one file", [clean]
    middle = clean.index(b"\n", len(clean) // 2) + 1
    for name, line in (
        ("one ragged row", b"2015-01-01,Unit 1,1,234\n"),
        ("one word for a number", b"2015-01-01,Unit 1,off\n"),
        ("one stray quote", b'2015-01-01,"Unit 1,5\n'),
    ):
        yield f"a title and {name}", [b"Daily log\n" + clean[:middle] + line + clean[middle:]]
    yield "decimal commas", [clean.replace(b",", b";").replace(b".", b",")]


def ours(paths):
    sources = [Source(path.name, path) for path in paths]
    return join_files(
        "logs", [read_file(source, Reading(), LAYOUTS) for source in sources], sources, Reading(), LAYOUTS
    )


def best_seconds(function, paths):
    seconds = []
    for _ in range(2):
        start = time.process_time()
        function(paths)
        seconds.append(time.process_time() - start)
    return min(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=2740)
    table = simulated_rows(parser.parse_args().units)
    print(f"{len(table):,} rows")
    for number, (name, files) in enumerate(forms(table)):
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{at}.csv") for at in range(len(files))]
            for path, data in zip(paths, files, strict=True):
                path.write_bytes(data)
            if number < 2:
                floor = best_seconds(lambda paths: [csv.read_csv(path) for path in paths], paths)
            seconds = best_seconds(ours, paths)
        print(f"{name:36} {seconds:6.2f} s, {seconds / floor:.1f} times pyarrow's {floor:.2f} s")


if __name__ == "__main__":
    main()
