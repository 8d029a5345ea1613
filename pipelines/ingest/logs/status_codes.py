"""What each code in a log's status column means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.study.logs import StatusCodes
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, INACTIVE, MAINTENANCE, PLANNED, RESERVE, STATUSES


@dataclass(frozen=True)
class Meaning:
    """A position in STATUSES, and what the code says beyond it. `listed` says that the study gave the status."""

    status: int
    derating: bool = False
    failed_start: bool = False
    no_loss: bool = False
    listed: bool = False


_NAMES = {
    header_key(name + ending): Meaning(status)
    for status, name in enumerate(STATUSES)
    for ending in ("", "outage", "shutdown")
}
_GADS = {
    **dict.fromkeys(("u1", "u2", "u3"), Meaning(FORCED)),
    **dict.fromkeys(("d1", "d2", "d3"), Meaning(FORCED, derating=True)),
    **dict.fromkeys(("mo", "me"), Meaning(MAINTENANCE)),
    **dict.fromkeys(("d4", "dm"), Meaning(MAINTENANCE, derating=True)),
    **dict.fromkeys(("po", "pe"), Meaning(PLANNED)),
    **dict.fromkeys(("pd", "dp"), Meaning(PLANNED, derating=True)),
    **dict.fromkeys(("ir", "mb", "ru"), Meaning(INACTIVE)),
    "sf": Meaning(FORCED, failed_start=True),
    "rs": Meaning(RESERVE),
    "nc": Meaning(IN_SERVICE, no_loss=True),
}
"""The event types of NERC's Generating Availability Data System."""
_ONLY_GADS = {"u1", "u2", "u3", "d1", "d2", "d3", "d4"}


def is_gads(written: Sequence[str]) -> bool:
    """Whether the codes are mostly GADS's event types, among them one that no other scheme is likely to have."""
    keys = set(map(name_key, written))
    return bool(keys & _ONLY_GADS) and len(keys & _GADS.keys()) > len(keys - _GADS.keys() - _NAMES.keys())


def meanings(written: Sequence[str], codes: StatusCodes) -> list[Meaning | None]:
    """The study's meaning for each of a column's distinct codes, else that of a status's name or of GADS, else None."""
    stated = dict.fromkeys(map(name_key, codes.failed_start), FORCED)
    stated |= {name_key(code): status for status, name in enumerate(STATUSES) for code in getattr(codes, name)}
    deratings, failures = (set(map(name_key, some)) for some in (codes.derating, codes.failed_start))
    gads = _GADS if is_gads(written) else {}

    def meaning(code: str) -> Meaning | None:
        key = name_key(code)
        usual = _NAMES.get(header_key(code)) or gads.get(key)
        if key in stated:
            usual = replace(usual if usual and usual.status == stated[key] else Meaning(stated[key]), listed=True)
        if usual and key in deratings:
            usual = replace(usual, derating=True, listed=False)
        return replace(usual, failed_start=True) if usual and key in failures else usual

    return [meaning(code) for code in written]
