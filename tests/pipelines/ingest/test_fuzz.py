import runpy
from collections import Counter
from pathlib import Path


def test_damaged_files_are_read_or_refused(tmp_path):
    attempt = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/faults/fuzz_readers.py"))["attempt"]
    outcomes = Counter(attempt(0, number, tmp_path) for number in range(60))
    assert min(outcomes["read"], outcomes["refused"]) >= 15
