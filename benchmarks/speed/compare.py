"""Measures firmwatt beside its peers: `python benchmarks/speed/compare.py [CASE...]`.

For Linux. Prints a Markdown table, and stops if two answers disagree. The peers get an environment of their own under
benchmarks/.work, where the simulated logs are kept too (about 2 GB).
"""

import argparse
import compileall
import os
import platform

import compare_models
import compare_pipeline
from measuring import WORK

CASES = {
    case.__name__: case
    for case in (
        *(compare_pipeline.national, compare_pipeline.refresh, compare_pipeline.demo),
        *(compare_models.outages, compare_models.simulation, compare_models.steady_state, compare_models.weibull),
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
    print("| Work | firmwatt | Beside | Ratio | Target | |\n|---|---|---|---|---|---|")
    for name in chosen:
        for row in CASES[name]():
            verdict = "met" if row.met else "**missed**"
            print(f"| {row.work} | {row.ours} | {row.beside} | {row.ratio} | {row.target} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
