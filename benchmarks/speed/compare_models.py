"""Each model beside its peers: both sides do the same work, and must give the same answer."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from measuring import WORK, Cost, Row, agree, cost_of

HERE = Path(__file__).parent
RTS79_LOLH = 9.39418


@cache
def peers_python() -> Path:
    subprocess.run([sys.executable, "-m", "venv", WORK / "peers"], check=True)
    python = WORK / "peers/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--requirement", HERE / "peers.txt"], check=True)
    return python


def _side(python: object, script: str, case: str, size: int, repeats: int) -> tuple[Cost, dict]:
    """The best time of the work itself, and the peak memory of its whole process."""
    cost_of(python, HERE / script, case, size, repeats, WORK / "answer.json")
    answer = json.loads((WORK / "answer.json").read_text())
    return Cost(answer["seconds"], answer["megabytes"]), answer


def ours(case: str, size: int, repeats: int = 5) -> tuple[Cost, dict]:
    cost_of(sys.executable, HERE / "side_firmwatt.py", case, min(size, 1000), 1, WORK / "answer.json")  # compiles
    return _side(sys.executable, "side_firmwatt.py", case, size, repeats)


def theirs(case: str, size: int, repeats: int = 3) -> tuple[Cost, dict]:
    return _side(peers_python(), "side_peers.py", case, size, repeats)


def faster(work: str, cost: object, peer: str, times: float, target: float) -> Row:
    return Row(work, cost, peer, f"{times:,.1f} times faster", f"{target} times", times >= target)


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
            wanted, found = np.array(other["probability"]), np.zeros(len(other["probability"]))
            found[np.round(answer["out_mw"]).astype(int)] = answer["probability"]
            counted = wanted > 1e-30
            agree(np.allclose(found[counted], wanted[counted], rtol=1e-9, atol=0), "probabilities over 1e-30")
            yield faster(work, cost, f"{name}: {peer}", peer.seconds / cost.seconds, 15)
        if size == 1000:
            peer, other = theirs("gen_adequacy_outages", size, 1)
            same(answer, other, ("lolh", "eue"), 1e-3)
            yield faster(work, cost, f"gen-adequacy: {peer}", peer.seconds / cost.seconds, 500)


def simulation() -> Iterator[Row]:
    cost, answer = ours("simulation", 100_000)
    agree(abs(answer["lolh"] - RTS79_LOLH) < 4 * answer["error"], f"simulated LOLH is {answer['lolh']}")
    work = "RTS-79, 100,000 simulated years"
    for name, years in (("gen_adequacy", 5000), ("assetra", 1000)):
        peer, other = theirs(f"{name}_simulation", years)
        error = math.hypot(answer["error"], other["error"])
        agree(abs(answer["lolh"] - other["lolh"]) < 4 * error, f"LOLH is {answer['lolh']} and {other['lolh']}")
        times = peer.seconds / years / (cost.seconds / 100_000)
        yield faster(work, cost, f"{name.replace('_', '-')}, {years:,} years: {peer}", times, 10)
    yield Row(work, cost, "", "", "500 MB", cost.megabytes < 500)


def steady_state() -> Iterator[Row]:
    (cost, answer), (peer, other) = ours("steady_state", 20), theirs("storm_steady_state", 20, 2)
    same(answer, other, ("output_mw",), 1e-4)
    work, share = "Steady state, 20 machines and 2 crews", cost.megabytes / peer.megabytes
    yield faster(work, cost, f"Storm: {peer}", peer.seconds / cost.seconds, 2)
    yield Row(work, cost, "", f"{share:.2f} of its memory", "a third", share <= 1 / 3)
    yield Row(work, f"residual {answer['residual']:.0e}", "", "", "1e-10", answer["residual"] < 1e-10)


def weibull() -> Iterator[Row]:
    (cost, answer), (peer, other) = ours("weibull", 100_000), theirs("lifelines_weibull", 100_000)
    same(answer, other, ("shape", "scale"), 1e-3)
    yield faster("Censored Weibull fit, 100,000 spells", cost, f"lifelines: {peer}", peer.seconds / cost.seconds, 20)
