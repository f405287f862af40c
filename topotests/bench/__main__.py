# SPDX-License-Identifier: GPL-2.0-or-later
"""./dev bench"""

import argparse
import dataclasses
import itertools
import json
import platform
import sys
import time
from pathlib import Path
from typing import Any, Iterator

from bench import results
from bench.failures import FAILURES
from bench.markdown import cells, markdown
from bench.measure import measure
from bench.parts import PARTS
from bench.plot import plot
from bench.results import FAMILIES, ROUTERS, Case, Load, Result
from pic import build

SIZES = {"ipv4": [100, 1_000_000], "ipv6": [100, 200_000], "both": [1_000_000]}
DEFAULTS = {"routers": ["stock", "bird", "pic"], "families": ["ipv4", "ipv6"]}
QUICK = {"parts": ["loss"], "families": ["ipv4"], "sizes": [100, 100_000], "failures": ["carrier", "egress"], "runs": 1}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev bench", description="Without options this takes some hours.")
    parser.add_argument("--quick", action="store_true", help="two failures up to 100,000 prefixes, once")
    parser.add_argument("--parts", nargs="+", choices=["loss", *PARTS], default=["loss", *PARTS])
    parser.add_argument("--routers", nargs="+", choices=ROUTERS, default=list(ROUTERS), help="default: stock bird pic")
    parser.add_argument("--failures", nargs="+", choices=FAILURES, default=list(FAILURES))
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES), help="default: ipv4 ipv6")
    parser.add_argument("--sizes", nargs="+", type=int, help="prefixes, from 100 to 4,000,000")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--compat-mode", type=int, choices=[0, 1], default=1, help="net.ipv4.nexthop_compat_mode")
    parser.add_argument("--output", type=Path, default=build.BUILD / "bench", help="where JSON, table and plot go")
    parser.add_argument(
        "--report",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="measure nothing, and make the table and the plot from these results.json files; "
        "--routers, --failures, --families and --sizes select from them",
    )
    if not parser.parse_args().report:
        parser.set_defaults(**DEFAULTS)
    if parser.parse_args().quick:
        parser.set_defaults(**QUICK)
    options = parser.parse_args()
    if not all(100 <= size <= 4_000_000 for size in options.sizes or []) or options.runs < 1:
        parser.error("a size is from 100 to 4000000, and there is at least one run")
    return options


def plan(options: argparse.Namespace) -> Iterator[tuple[Result, list[str]]]:
    """Each network to load, as an empty result, and the failures to run on it."""
    topologies = dict.fromkeys(FAILURES[name].topology for name in options.failures)
    for family in options.families:
        for size, topology, router in itertools.product(options.sizes or SIZES[family], topologies, options.routers):
            load = Load(family, size, options.compat_mode)
            names = [name for name in FAILURES if name in options.failures and FAILURES[name].topology == topology]
            failures = [name for name in names if Case(name, load, router).is_possible() for _ in range(options.runs)]
            if failures:
                yield Result(router, topology, *load), failures


def describe(figures: dict[str, float]) -> str:
    line = "loss (gap) {}, at rest (CPU) {}".format(*cells(figures))
    if "repair_usec" in figures:
        line += "; {protected_before:,} protected, repair {repair_usec:,} us, then {route_writes:,} route writes"
    return line.format_map(figures)


class Run:
    """It saves its results after each measurement, so that an interruption loses none."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.start = options, time.monotonic()
        self.results: list[Result] = []
        self.errors: list[str] = []
        self.excesses: list[str] = []
        self.report: dict[str, Any] = {"frr": build.make_variable("FRR_VERSION"), "kernel": platform.release()}
        self.report["compatMode"] = options.compat_mode

    def save(self) -> None:
        if self.results:
            self.report["loss"] = [dataclasses.asdict(result) for result in self.results if result.loss_msec]
        (self.options.output / "results.json").write_text(json.dumps(self.report, indent=1) + "\n")

    def say(self, text: str) -> None:
        print(f"{time.monotonic() - self.start:5.0f} s  {text}", flush=True)

    def measure_losses(self, empty: Result, failures: list[str]) -> None:
        """After a failure that cannot be measured, the others get a new network."""
        while failures:
            result = Result(empty.router, empty.topology, empty.family, empty.prefixes, empty.compat_mode)
            self.results.append(result)
            what = f"{result.router}, {result.prefixes:,} {result.family} prefixes"
            try:
                for number, figures in enumerate(measure(result, tuple(failures))):
                    if number == 0:
                        self.say(f"{what}: loads in {result.cpu_seconds} s of CPU and {result.megabytes:.0f} MB")
                    self.say(f"  {failures.pop(0):24} {describe(figures)}")
                    self.save()
            except (AssertionError, OSError) as error:
                self.errors.append(f"{what}, {failures[0] if failures else 'at the end'}: {error}")
                self.say(self.errors[-1])
                failures = [name for name in failures if name != failures[0]]

    def measure_all(self) -> None:
        for result, failures in plan(self.options) if "loss" in self.options.parts else []:
            self.measure_losses(result, failures)
        for part in (part for part in PARTS if part in self.options.parts):
            for row in PARTS[part](min(max(self.options.sizes or [1_000_000]), 1_000_000)):
                line = f"{part}: {', '.join(f'{key} {value}' for key, value in row.items())}"
                self.say(line)
                if not row.get("within_limit", True):
                    self.excesses.append(f"Over its limit: {line}")
                self.report.setdefault(part, []).append(row)
                self.save()


def present(measured: list[Result], options: argparse.Namespace) -> bool:
    """Prints the table, and writes it and the plot. It returns false if the options select no figure."""
    found = {
        case: figures
        for case, figures in results.medians(measured).items()
        if case.failure in options.failures and case.router in options.routers and case.load.family in options.families
        if not options.sizes or case.load.prefixes in options.sizes
    }
    print(f"The results are in {options.output}")
    if found:
        (options.output / "loss.svg").write_text(plot(found))
        (options.output / "loss.md").write_text(markdown(found))
        print(f"\n{markdown(found)}", end="")
    return bool(found)


def main() -> None:
    options = parse()
    try:
        options.output.mkdir(parents=True, exist_ok=True)
        earlier = [result for path in options.report or [] for result in results.read(path)]
    except (OSError, ValueError) as error:
        sys.exit(f"./dev bench: {error}")
    if options.report:
        sys.exit(0 if present(earlier, options) else "./dev bench: the files hold no such figures")
    run = Run(options)
    try:
        run.measure_all()
    except KeyboardInterrupt:
        run.errors.append("the rest, since the run was interrupted")
    present(run.results, options)
    sys.exit("\n".join([f"Not measured: {error}" for error in run.errors] + run.excesses) or 0)


main()
