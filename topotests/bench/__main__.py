# SPDX-License-Identifier: GPL-2.0-or-later
"""./dev bench"""

import argparse
import dataclasses
import json
import platform
import statistics
from pathlib import Path

from bench.failures import FAILURES
from bench.measure import BLOCKS, CARRIER_ONLY, ROUTERS, Result, measure
from bench.plot import plot
from pic import build

SIZES = {"ipv4": [100, 10_000, 100_000, 1_000_000], "ipv6": [100, 200_000]}
QUICK = {"families": ["ipv4"], "sizes": [100, 100_000], "failures": ["carrier", "remote-link"], "runs": 1}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev bench", description="Without options this takes some hours.")
    parser.add_argument("--quick", action="store_true", help="two failures up to 100,000 prefixes, once: five minutes")
    parser.add_argument("--routers", nargs="+", choices=ROUTERS, default=ROUTERS)
    parser.add_argument("--failures", nargs="+", choices=FAILURES, default=list(FAILURES))
    parser.add_argument("--families", nargs="+", choices=BLOCKS, default=list(BLOCKS))
    parser.add_argument("--sizes", nargs="+", type=int, help="prefixes, from 100 to 4,000,000")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--compat-mode", type=int, choices=[0, 1], default=0, help="net.ipv4.nexthop_compat_mode")
    parser.add_argument("--output", type=Path, default=build.BUILD / "bench", help="where JSON and plot go")
    if parser.parse_args().quick:
        parser.set_defaults(**QUICK)
    options = parser.parse_args()
    if not all(100 <= size <= 4_000_000 for size in options.sizes or []):
        parser.error("a size is from 100 to 4000000")
    return options


def show(result: Result) -> None:
    print(f"{result.router}, {result.prefixes:,} {result.family} prefixes: loads in {result.cpu_seconds} s of CPU and {result.megabytes:.0f} MB")
    for name, losses in result.loss_msec.items():
        line = f"  {name:14} loses {statistics.median(losses):,.0f} ms, at worst {max(losses):,}"
        if name in result.repair_usec:
            line += f"; repair {statistics.median(result.repair_usec[name]):,.0f} us, then {max(result.route_writes[name]):,} route writes"
        print(line, flush=True)


def main() -> None:
    options, results = parse(), []
    options.output.mkdir(parents=True, exist_ok=True)
    machine = {"frr": Path(build.make_variable("FRR_SOURCE")).name, "kernel": platform.release(), "compatMode": options.compat_mode}
    for family in options.families:
        for size in options.sizes or SIZES[family]:
            for topology in ("upstreams", "core"):
                for router in options.routers:
                    failures = [name for name in options.failures if FAILURES[name].topology == topology]
                    failures = [name for name in failures if name == "carrier" or router not in CARRIER_ONLY]
                    if not failures:
                        continue
                    results.append(measure(Result(router, topology, family, size), failures, options.runs, options.compat_mode))
                    show(results[-1])
                    report = machine | {"results": [dataclasses.asdict(result) for result in results]}
                    (options.output / "results.json").write_text(json.dumps(report, indent=1) + "\n")
    (options.output / "loss.svg").write_text(plot(results, "carrier", "Traffic lost when the preferred upstream loses carrier"))
    print(f"JSON and plot are in {options.output}")


main()
