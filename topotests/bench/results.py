# SPDX-License-Identifier: GPL-2.0-or-later
"""The figures of the failures, as they are kept in JSON and as the table and the plot read them."""

import json
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, NamedTuple

from bench.failures import FAILURES

ROUTERS = {"stock": "Stock FRR", "bird": "BIRD", "pic": "frr-pic", "ebpf": "frr-pic, eBPF", "floor": "Bare kernel"}
FAMILIES = {"ipv4": "IPv4", "ipv6": "IPv6", "both": "IPv4 + 20 % IPv6"}


@dataclass
class Result:
    """One router, loaded once."""

    router: str
    topology: str
    family: str
    prefixes: int
    compat_mode: int
    # Of zebra and bgpd, or of BIRD, once the table is loaded.
    cpu_seconds: float = 0
    megabytes: float = 0
    # How long the load took, and how much the whole machine's kernel memory grew meanwhile.
    load_seconds: float = 0
    kernel_megabytes: float = 0
    # By failure, one entry for each run.
    loss_msec: dict[str, list[int]] = field(default_factory=dict)
    gap_msec: dict[str, list[float]] = field(default_factory=dict)
    rest_seconds: dict[str, list[float]] = field(default_factory=dict)
    failure_cpu_seconds: dict[str, list[float]] = field(default_factory=dict)
    # The same, only with the modules.
    route_writes: dict[str, list[int]] = field(default_factory=dict)
    repair_usec: dict[str, list[int]] = field(default_factory=dict)
    protected_before: dict[str, list[int]] = field(default_factory=dict)
    protected_after: dict[str, list[int]] = field(default_factory=dict)


class Load(NamedTuple):
    """The table that a router carries, and the kernel's mode."""

    family: str
    prefixes: int
    compat_mode: int

    def __str__(self) -> str:
        return f"{self.prefixes:,} {FAMILIES[self.family]}" + ", compat mode 0" * (self.compat_mode == 0)


class Case(NamedTuple):
    failure: str
    load: Load
    router: str

    def is_possible(self) -> bool:
        failure = FAILURES[self.failure]
        if failure.topology == "areas" and self.load.family != "ipv4":
            return False
        if self.router == "floor":
            return self.failure == "carrier"
        return self.router in ("pic", "ebpf") or not failure.needs_modules


# The median of a case's runs, by the name of the figure in Result.
Figures = dict[str, float]


def medians(results: Iterable[Result]) -> dict[Case, Figures]:
    """A later result for a case replaces an earlier one."""
    found = {}
    for result in results:
        load = Load(result.family, result.prefixes, result.compat_mode)
        for failure in result.loss_msec:
            runs = {name: of[failure] for name, of in vars(result).items() if isinstance(of, dict) and failure in of}
            found[Case(failure, load, result.router)] = {name: statistics.median(runs[name]) for name in runs}
    return found


def axes(cases: Iterable[Case]) -> tuple[list[str], list[Load], list[str]]:
    """The failures, loads and routers that occur, in the order in which they are shown."""
    failures, loads, routers = (set(values) for values in zip(*cases))
    return (
        [name for name in FAILURES if name in failures],
        sorted(loads, key=lambda load: (list(FAMILIES).index(load.family), load)),
        [name for name in ROUTERS if name in routers],
    )


def read(path: Path) -> list[Result]:
    """Raises OSError or ValueError, with a message that names the file."""
    try:
        report = json.loads(path.read_text())
        return [Result(**{"compat_mode": report["compatMode"]} | row) for row in report.get("loss", [])]
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a result of the benchmark: {error}") from error
