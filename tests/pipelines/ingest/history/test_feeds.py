from pathlib import Path

from firmwatt.pipelines.ingest.history.feeds import feeds_of
from firmwatt.pipelines.ingest.sources.source import Source


def chains(*versions):
    return sorted(feeds_of([Source(name, Path(name), generation=generation) for name, generation in versions]))


def test_a_version_follows_the_last_of_its_name():
    assert chains(("a.csv", 0), ("b.csv", 0), ("b.csv", 1), ("a.csv", 2)) == [[0, 3], [1, 2]]


def test_dated_exports_of_two_plants_make_two_feeds():
    versions = [("P1-1231.csv", 0), ("P2-1231.csv", 0), ("P2-0101.csv", 1), ("P1-0101.csv", 1), ("fix.csv", 2)]
    assert chains(*versions) == [[0, 3], [1, 2], [4]]
