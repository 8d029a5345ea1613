"""Time, memory and accuracy of the steady state of unlike machines that share crews.

    python benchmarks/calibration/shared_crews.py [--chains 400]

Time and memory are those of a fresh process, imports included, once numba has compiled and cached its loops.
"""

import argparse
import os
import subprocess
import sys

import numpy as np

from firmwatt.pipelines.models.machines.lattice import Lattice
from firmwatt.pipelines.models.machines.multilevel import solve
from firmwatt.pipelines.models.markov import steady_state

FLEETS = {
    "20, failure 0.001-0.02, repair 0.05-0.25": "np.linspace(0.001, 0.02, 20), np.linspace(0.05, 0.25, 20)",
    "20, all rates from 1e-8 to 1": "*10 ** np.random.default_rng(0).uniform(-8, 0, (2, 20))",
    "22, failure 0.001-0.02, repair 0.05-0.25": "np.linspace(0.001, 0.02, 22), np.linspace(0.05, 0.25, 22)",
}
SCRIPT = """
import numpy as np
from firmwatt import Unit, state_space
print(state_space([Unit(100, None, *rates) for rates in zip({rates})], crews=2).residual)
"""


def cost(rates):
    """CPU seconds, peak MB and the residual."""
    with subprocess.Popen([sys.executable, "-c", SCRIPT.format(rates=rates)], stdout=subprocess.PIPE) as child:
        residual = float(child.stdout.read())
        usage = os.wait4(child.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, residual


def worst_error(chains):
    """The largest relative error of any state's probability against elimination, with rates up to 1e12 apart."""
    generator, worst = np.random.default_rng(0), 0.0
    for chain in range(chains):
        counts = np.ones(8, dtype=np.int64) if chain % 2 else generator.integers(1, 7, 3)
        rates = 10 ** generator.uniform(-generator.choice([1, 4, 8, 12]), 0, (2, len(counts)))
        lattice = Lattice(counts, *rates, int(generator.integers(1, 4)))
        exact = steady_state(lattice.generator())
        kept = exact > 1e-200
        worst = max(worst, np.abs(solve(lattice)[0][kept] / exact[kept] - 1).max())
    return worst


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--chains", type=int, default=400, help="random chains to check against elimination")
    chains = parser.parse_args().chains
    print(f"Worst relative error in any state of {chains} random chains: {worst_error(chains):.1e}\n")
    print("| Unlike machines, 2 crews | CPU | Peak memory | Residual |\n|---|---|---|---|")
    for name, rates in FLEETS.items():
        print("| {} | {:.1f} s | {:.0f} MB | {:.0e} |".format(name, *cost(rates)), flush=True)


if __name__ == "__main__":
    main()
