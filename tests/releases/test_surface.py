"""What a release made public keeps working in every later one."""

import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
every_release = pytest.mark.parametrize("release", sorted(HERE.glob("*.txt")), ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def facts():
    return runpy.run_path(str(HERE / "surface.py"))["facts"]()


@every_release
def test_every_name_argument_flag_key_column_and_measure_is_still_there(release, facts):
    promised = {line for line in release.read_text(encoding="utf-8").splitlines() if not line.startswith("required")}
    assert len(promised) > 1000
    assert sorted(promised - facts) == []


@every_release
def test_nothing_that_was_there_demands_more_than_it_did(release, facts):
    promised = set(release.read_text(encoding="utf-8").splitlines())

    def demanded_by(fact):
        _, kind, rest = fact.split(" ", 2)
        owner = rest.rpartition("." if kind == "key" else " ")[0]
        return {f"{word} {owner}" for word in ("name", "method", "command", "key")}

    new = [fact for fact in facts - promised if fact.startswith("required")]
    assert sorted(fact for fact in new if demanded_by(fact) & promised) == []
