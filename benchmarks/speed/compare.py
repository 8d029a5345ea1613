"""Measures firmwatt beside its peers: `python benchmarks/speed/compare.py [CASE...]`.

For Linux. Prints a Markdown table, and stops if two answers disagree. The peers get an environment of their own under
benchmarks/.work, where the simulated logs are kept too (about 3 GB, and 5 GB more while `history` runs).
"""

import argparse
import compileall
import os
import platform

from cases import history, logs, models, pipeline, planning, systems
from measuring import WORK

CASES = {
    case.__name__: case
    for case in (
        *(pipeline.national, pipeline.refresh, pipeline.tenths, pipeline.overhauls, pipeline.demo),
        *(logs.caiso, logs.hourly, planning.planning, systems.battery, systems.areas, systems.large),
        *(models.outages, models.simulation, models.steady_state, models.weibull, history.history),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    chosen = parser.parse_args().cases or list(CASES)
    if unknown := set(chosen) - CASES.keys():
        parser.error(f"no case {', '.join(sorted(unknown))}")
    WORK.mkdir(exist_ok=True)
    for part in ("schemas", "pipelines", "flows"):  # as pip does on installing, but not for an editable install
        compileall.compile_dir(WORK.parents[1] / part, quiet=1)
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | firmwatt | Beside | Ratio |\n|---|---|---|---|")
    for name in chosen:
        for row in CASES[name]():
            print(f"| {row.work} | {row.ours} | {row.beside} | {row.ratio} |", flush=True)


if __name__ == "__main__":
    main()
