"""The simulation of whole systems: with a battery beside assetra, with areas beside one bus, and at size."""

import sys
from collections.abc import Iterator

from cases.models import faster, side, theirs
from measuring import SHARED, Cost, Row, agree, times_as_long

BATTERY_EUE_MWH = 776.6  # from a separate simulation


def ours(case: str, years: int, repeats: int = 3) -> tuple[Cost, dict]:
    return side(sys.executable, "firmwatt_systems.py", case, years, repeats)


def battery() -> Iterator[Row]:
    """assetra draws each hour afresh, so its outages never last and its battery seldom runs out."""
    years, their_years = 50_000, 500
    cost, answer = ours("battery", years)
    agree(abs(answer["eue"] / BATTERY_EUE_MWH - 1) < 0.01, f"EUE with the battery is {answer['eue']}")
    agree(abs(answer["eue"] - answer["plain_eue"]) < 4 * answer["plain_error"], "EUE with the control and without")
    peer, other = theirs("assetra_battery", their_years, 2)
    work = f"RTS-79 with a battery, {years:,} years (EUE {answer['eue']:.1f} ± {answer['error']:.1f} MWh)"
    beside = f"assetra, {their_years} years (EUE {other['eue']:.0f} ± {other['error']:.0f} MWh): {peer}"
    yield faster(work, cost, beside, peer.seconds / their_years / (cost.seconds / years))
    saving, plain = (answer["plain_error"] / answer["error"]) ** 2, f"plain sampling: ± {answer['plain_error']:.1f} MWh"
    yield Row("Years for a given error on its EUE", f"± {answer['error']:.2f} MWh", plain, f"1/{saving:.0f} as many")


def areas() -> Iterator[Row]:
    if not (SHARED / "data/pras/rts.pras").exists():
        print("rts.pras is PRAS's own file, and ../shared is absent, so that case is left out.", file=sys.stderr)
        return
    for scale in (1, 1.25):
        (cost, answer), (bus, alone) = (ours(f"pras_{scale}_{kind}", 10_000, 2) for kind in ("areas", "bus"))
        work = f"rts.pras at {scale} times its load, 10,000 years (LOLH {answer['lolh']:.3g})"
        yield times_as_long(work, cost, f"one bus (LOLH {alone['lolh']:.3g})", bus)


def large() -> Iterator[Row]:
    cost, answer = ours("large", 2_500, 1)
    work = f"20 areas, 2,000 units, 50 stores and 40 ties, 2,500 years (LOLH {answer['lolh']:.3g})"
    yield Row(work, cost)
