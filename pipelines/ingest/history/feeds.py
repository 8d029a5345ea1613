"""Which version of a log follows which."""

import re
from collections import defaultdict
from collections.abc import Sequence

from firmwatt.pipelines.ingest.sources.source import Source


def feeds_of(sources: Sequence[Source]) -> list[list[int]]:
    """The sources' positions, in chains that each run from the oldest version to the newest.

    A version follows the last of its own name. A new name follows the likest earlier one that differs only in its
    digits, as dated exports do. A wrong guess costs only time, since no row is dropped unless the next one has it too.
    """
    by_name: dict[str, list[int]] = defaultdict(list)
    for position in sorted(range(len(sources)), key=lambda position: sources[position].generation):
        by_name[sources[position].name].append(position)
    alike: dict[str, list[list[int]]] = defaultdict(list)
    for name, versions in by_name.items():
        chains = alike[re.sub(r"\d+", "0", name)]
        if ended := [chain for chain in chains if sources[chain[-1]].generation < sources[versions[0]].generation]:
            max(ended, key=lambda chain: _likeness(sources[chain[-1]], name)).extend(versions)
        else:
            chains.append(versions)
    return [chain for chains in alike.values() for chain in chains]


def _likeness(source: Source, name: str) -> tuple[int, int]:
    same = [one == other for one, other in zip(source.name, name, strict=False)]
    return [*same, False].index(False), source.generation
