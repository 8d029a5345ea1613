import itertools
from datetime import date, timedelta

import numpy as np
import pytest

from firmwatt.pipelines.models.planning import clashes
from firmwatt.pipelines.models.planning.rules import Request, rules_of

FIRST = date(2001, 1, 1)
DATES = np.datetime64(FIRST) + np.arange(12)


def random_requests(seed):
    generator, requests = np.random.default_rng(seed), []
    for number in range(7):
        days, first, slack = (int(generator.integers(*ends)) for ends in ((1, 4), (0, 7), (0, 4)))
        window = FIRST + timedelta(first), FIRST + timedelta(first + days + slack - 1)
        requests.append(Request(f"U{number}", days, *window, group=generator.choice(["", "a", "b", "a;b"])))
    return requests


def lawful(requests, starts):
    spans = [(each, set(range(start, start + each.days))) for each, start in zip(requests, starts, strict=True)]
    for (one, days), (other, others) in itertools.combinations(spans, 2):
        if days & others and set(one.group) & set(other.group):
            return False
    return all(sum(day in days for _, days in spans) <= 2 for day in range(len(DATES)))


def windows(requests):
    return [range((each.earliest - FIRST).days, (each.latest - FIRST).days + 2 - each.days) for each in requests]


def can_be_met(requests):
    return any(lawful(requests, starts) for starts in itertools.product(*windows(requests)))


@pytest.mark.parametrize("tries", [1, 30])
def test_a_plan_is_found_if_there_is_one_and_else_the_fewest_that_clash(tries, monkeypatch):
    monkeypatch.setattr(clashes, "_TRIES", tries)
    sizes = set()
    for seed in range(20):
        requests = random_requests(seed)
        found = clashes.any_plan(rules_of(requests, DATES, crews=2))
        if isinstance(found, clashes.Clash):
            sizes.add(size := len(found.requests))
            assert found.fewest
            assert not can_be_met([requests[at] for at in found.requests])
            assert all(map(can_be_met, itertools.combinations(requests, size - 1)))
        else:
            sizes.add(0)
            assert lawful(requests, found)
            assert all(start in window for start, window in zip(found, windows(requests), strict=True))
    assert {0, 2, 3} <= sizes


def test_among_many_requests_the_long_ones_that_overload_a_crew_are_named():
    dates, last = np.datetime64(FIRST) + np.arange(365), date(2001, 12, 31)
    requests = [Request(f"U{number}", 100 if number % 50 == 7 else 1, FIRST, last) for number in range(200)]
    assert clashes.any_plan(rules_of(requests, dates, crews=1)).requests == [7, 57, 107, 157]
