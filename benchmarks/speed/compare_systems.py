"""The simulation of whole systems beside its targets: `python benchmarks/speed/compare_systems.py [CASE...]`."""

import sys
from collections.abc import Iterator

from compare_models import _side, faster, peers_python
from measuring import WORK, Cost, Row, agree
from side_systems import RTS_PRAS

BATTERY_EUE_MWH = 776.6  # from a separate simulation


def ours(case: str, years: int, repeats: int = 3) -> tuple[Cost, dict]:
    return _side(sys.executable, "side_systems.py", case, years, repeats)


def battery() -> Iterator[Row]:
    """assetra draws each hour afresh, so its outages never last and its battery seldom runs out."""
    years, their_years = 50_000, 500
    cost, answer = ours("battery", years)
    agree(abs(answer["eue"] / BATTERY_EUE_MWH - 1) < 0.01, f"EUE with the battery is {answer['eue']}")
    agree(abs(answer["eue"] - answer["plain_eue"]) < 4 * answer["plain_error"], "EUE with the control and without")
    peer, other = _side(peers_python(), "peer_systems.py", "battery", their_years, 2)
    work = f"RTS-79 with a battery, {years:,} years (EUE {answer['eue']:.1f} ± {answer['error']:.1f} MWh)"
    beside = f"assetra, {their_years} years (EUE {other['eue']:.0f} ± {other['error']:.0f} MWh): {peer}"
    yield faster(work, cost, beside, peer.seconds / their_years / (cost.seconds / years), 100)
    saving, plain = (answer["plain_error"] / answer["error"]) ** 2, f"plain sampling: ± {answer['plain_error']:.1f} MWh"
    yield Row(
        "Years for a given error on its EUE",
        f"± {answer['error']:.2f} MWh",
        plain,
        f"1/{saving:.0f}",
        "1/20",
        saving >= 20,
    )


def areas() -> Iterator[Row]:
    if not RTS_PRAS.exists():
        print("rts.pras is PRAS's own file, and ../shared is absent, so that case is left out.", file=sys.stderr)
        return
    for scale in (1, 1.25):
        (cost, answer), (bus, alone) = (ours(f"pras_{scale}_{kind}", 10_000, 2) for kind in ("areas", "bus"))
        work = f"rts.pras at {scale} times its load, 10,000 years (LOLH {answer['lolh']:.3g})"
        times = cost.seconds / bus.seconds
        yield Row(
            work,
            cost,
            f"one bus (LOLH {alone['lolh']:.3g}): {bus}",
            f"{times:.1f} times as long",
            "3 times",
            times <= 3,
        )


def large() -> Iterator[Row]:
    cost, answer = ours("large", 2_500, 1)
    work = f"20 areas, 2,000 units, 50 stores and 40 ties, 2,500 years (LOLH {answer['lolh']:.3g})"
    yield Row(work, cost, "", "", "1 GB", cost.megabytes < 1000)


CASES = (battery, areas, large)

if __name__ == "__main__":
    WORK.mkdir(exist_ok=True)
    print("| Work | firmwatt | Beside | Ratio | Target | |\n|---|---|---|---|---|---|")
    for row in (row for case in CASES if case.__name__ in (sys.argv[1:] or [case.__name__]) for row in case()):
        verdict = "met" if row.met else "**missed**"
        print(f"| {row.work} | {row.ours} | {row.beside} | {row.ratio} | {row.target} | {verdict} |", flush=True)
