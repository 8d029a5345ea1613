"""Each model beside its peers: both sides do the same work, and must give the same answer."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from measuring import HERE, WORK, Cost, Row, agree, cost_of

SIDES = HERE / "sides"
RTS79_LOLH = 9.39418


@cache
def peers_python() -> Path:
    subprocess.run([sys.executable, "-m", "venv", WORK / "peers"], check=True)
    python = WORK / "peers/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--requirement", SIDES / "peers.txt"], check=True)
    return python


def side(python: object, script: str, case: str, size: int, repeats: int) -> tuple[Cost, dict]:
    """The best time of the work itself, and the peak memory of its whole process."""
    cost_of(python, SIDES / script, case, size, repeats, WORK / "answer.json")
    answer = json.loads((WORK / "answer.json").read_text())
    return Cost(answer["seconds"], answer["megabytes"]), answer


def ours(case: str, size: int, repeats: int = 5) -> tuple[Cost, dict]:
    cost_of(sys.executable, SIDES / "firmwatt_models.py", case, min(size, 1000), 1, WORK / "answer.json")  # compiles
    return side(sys.executable, "firmwatt_models.py", case, size, repeats)


def theirs(case: str, size: int, repeats: int = 3) -> tuple[Cost, dict]:
    return side(peers_python(), "peer_models.py", case, size, repeats)


def faster(work: str, cost: object, peer: str, times: float) -> Row:
    return Row(work, cost, peer, f"{times:,.1f} times faster")


def same(first: dict, second: dict, keys: tuple[str, ...], tolerance: float) -> None:
    for key in keys:
        agree(math.isclose(first[key], second[key], rel_tol=tolerance), f"{key} is {first[key]} and {second[key]}")


def outages() -> Iterator[Row]:
    for size in (1000, 5000):
        work = f"Outage table, LOLH and EUE, {size:,} units"
        cost, answer = ours("outages", size)
        for case, name in (("numpy_outages", "plain NumPy"), ("tuned_numpy_outages", "tuned NumPy")):
            peer, other = theirs(case, size, 3 if size == 1000 else 1)
            same(answer, other, ("lolh", "eue"), 1e-9)
            found = dict(zip(map(round, answer["out_mw"]), answer["probability"], strict=True))
            pairs = [(found.get(mw, 0), wanted) for mw, wanted in enumerate(other["probability"]) if wanted > 1e-30]
            agree(all(math.isclose(*pair, rel_tol=1e-9) for pair in pairs), "probabilities over 1e-30")
            yield faster(work, cost, f"{name}: {peer}", peer.seconds / cost.seconds)
        if size == 1000:
            peer, other = theirs("gen_adequacy_outages", size, 1)
            same(answer, other, ("lolh", "eue"), 1e-3)
            yield faster(work, cost, f"gen-adequacy: {peer}", peer.seconds / cost.seconds)


def simulation() -> Iterator[Row]:
    cost, answer = ours("simulation", 100_000)
    agree(abs(answer["lolh"] - RTS79_LOLH) < 4 * answer["error"], f"simulated LOLH is {answer['lolh']}")
    work = "RTS-79, 100,000 simulated years"
    for name, years in (("gen_adequacy", 5000), ("assetra", 1000)):
        peer, other = theirs(f"{name}_simulation", years)
        error = math.hypot(answer["error"], other["error"])
        agree(abs(answer["lolh"] - other["lolh"]) < 4 * error, f"LOLH is {answer['lolh']} and {other['lolh']}")
        times = peer.seconds / years / (cost.seconds / 100_000)
        yield faster(work, cost, f"{name.replace('_', '-')}, {years:,} years: {peer}", times)


def steady_state() -> Iterator[Row]:
    (cost, answer), (peer, other) = ours("steady_state", 20), theirs("storm_steady_state", 20, 2)
    same(answer, other, ("output_mw",), 1e-4)
    agree(answer["residual"] < 1e-10, f"the residual is {answer['residual']:.0e}")
    work = "Steady state, 20 machines and 2 crews"
    yield faster(work, cost, f"Storm: {peer}", peer.seconds / cost.seconds)


def weibull() -> Iterator[Row]:
    (cost, answer), (peer, other) = ours("weibull", 100_000), theirs("lifelines_weibull", 100_000)
    same(answer, other, ("shape", "scale"), 1e-3)
    yield faster("Censored Weibull fit, 100,000 spells", cost, f"lifelines: {peer}", peer.seconds / cost.seconds)
