# SPDX-License-Identifier: GPL-2.0-or-later
"""./dev bench"""

import argparse
import dataclasses
import itertools
import json
import platform
import statistics
from pathlib import Path
from typing import Any, Iterator

from bench.failures import FAILURES
from bench.measure import BLOCKS, CARRIER_ONLY, ROUTERS, Result, measure
from bench.parts import PARTS
from bench.plot import plot
from pic import build

SIZES = {"ipv4": [100, 10_000, 100_000, 1_000_000, 2_000_000], "ipv6": [100, 200_000], "both": [1_000_000]}
QUICK = {"parts": ["loss"], "families": ["ipv4"], "sizes": [100, 100_000], "failures": ["carrier", "egress"], "runs": 1}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev bench", description="Without options this takes some hours.")
    parser.add_argument("--quick", action="store_true", help="two failures up to 100,000 prefixes, once")
    parser.add_argument("--parts", nargs="+", choices=["loss", *PARTS], default=["loss", *PARTS])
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
    if not all(100 <= size <= 4_000_000 for size in options.sizes or []) or options.runs < 1:
        parser.error("a size is from 100 to 4000000, and there is at least one run")
    return options


def show(result: Result) -> None:
    load = f"{result.cpu_seconds} s of CPU and {result.megabytes:.0f} MB"
    print(f"{result.router}, {result.prefixes:,} {result.family} prefixes: loads in {load}")
    for name, losses in result.loss_msec.items():
        line = f"  {name:14} loses {statistics.median(losses):,.0f} ms, at worst {max(losses):,}"
        if name in result.repair_usec:
            line += f"; repair {statistics.median(result.repair_usec[name]):,.0f} us"
            line += f", then {max(result.route_writes[name]):,} route writes"
        print(line, flush=True)


def losses(options: argparse.Namespace) -> Iterator[Result]:
    topologies = dict.fromkeys(failure.topology for failure in FAILURES.values())
    for family in options.families:
        for size, topology, router in itertools.product(options.sizes or SIZES[family], topologies, options.routers):
            failures = [name for name in options.failures if FAILURES[name].topology == topology]
            failures = [name for name in failures if name == "carrier" or router not in CARRIER_ONLY]
            if failures and (topology != "areas" or family == "ipv4"):
                yield measure(Result(router, topology, family, size), failures, options.runs, options.compat_mode)


def main() -> None:
    options, results = parse(), []
    options.output.mkdir(parents=True, exist_ok=True)
    report: dict[str, Any] = {"frr": Path(build.make_variable("FRR_SOURCE")).name, "kernel": platform.release()}
    report["compatMode"] = options.compat_mode

    def record(part: str, row: dict[str, Any]) -> None:
        report.setdefault(part, []).append(row)
        (options.output / "results.json").write_text(json.dumps(report, indent=1) + "\n")

    for result in losses(options) if "loss" in options.parts else []:
        show(result)
        results.append(result)
        record("loss", dataclasses.asdict(result))
        (options.output / "loss.svg").write_text(plot(results, "carrier", "Loss when the preferred upstream fails"))
    for part in (part for part in PARTS if part in options.parts):
        for row in PARTS[part](min(max(options.sizes or [1_000_000]), 1_000_000)):
            print(f"{part}: {', '.join(f'{key} {value}' for key, value in row.items())}", flush=True)
            record(part, row)
    print(f"The results are in {options.output}")


main()
