# SPDX-License-Identifier: GPL-2.0-or-later
"""Loads one router with one table, fails it, and counts the packets lost."""

import time
from dataclasses import dataclass, field, replace
from typing import Any, Sequence

from bench.failures import FAILURES
from bench.routers import BareUpstreams, BirdUpstreams
from pic import table
from pic.areas import Areas
from pic.core import Core
from pic.fed import FedNetwork
from pic.upstreams import Upstreams
from pic.wait import until

BLOCKS = {"ipv4": [table.IPV4], "ipv6": [table.IPV6], "both": [table.IPV4, replace(table.IPV6, divisor=5)]}
# Only FRR is set up for every failure.
CARRIER_ONLY: dict[str, type[Upstreams]] = {"bird": BirdUpstreams, "floor": BareUpstreams}
ROUTERS = ["stock", "pic", "ebpf", *CARRIER_ONLY]
PROBED = 8
IDLE_SECONDS = 1.5
PATIENCE = 900


@dataclass
class Result:
    router: str
    topology: str
    family: str
    prefixes: int
    # Of zebra and bgpd, or of BIRD, once the table is loaded.
    cpu_seconds: float = 0
    megabytes: float = 0
    # By failure, one entry for each run.
    loss_msec: dict[str, list[int]] = field(default_factory=dict)
    route_writes: dict[str, list[int]] = field(default_factory=dict)
    repair_usec: dict[str, list[int]] = field(default_factory=dict)


def network_for(result: Result, bfd: bool, compat_mode: int) -> FedNetwork:
    options: dict[str, Any] = {"blocks": BLOCKS[result.family], "compat_mode": compat_mode}
    options |= {"pic": result.router in ("pic", "ebpf"), "ebpf": result.router == "ebpf"}
    net: FedNetwork
    if result.topology == "core":
        net = Core("ospf", multipath=False, **options)
    elif result.topology == "areas":
        net = Areas(**options)
    else:
        net = CARRIER_ONLY.get(result.router, Upstreams)(2 + result.topology.startswith("three"), bfd=bfd, **options)
    net.ebpf_megabytes = 256
    return net


def wait_idle(net: FedNetwork, via: str) -> None:
    """Asks no daemon, which would cost it time. It takes both exits' BIRDs to be idle too."""

    def busy() -> float:
        return sum(node.cpu_seconds(name) for node in net.nodes.values() for name in node.processes)

    def is_idle() -> bool:
        before = busy()
        time.sleep(IDLE_SECONDS)
        return busy() - before < IDLE_SECONDS / 10 and net.check_delivery(via)

    until(is_idle, "the network to rest", PATIENCE)


def wait_rest(net: FedNetwork) -> None:
    def has_table() -> bool:
        wait_idle(net, next(iter(net.birds)))
        return "bgpd" not in net.r1.processes or net.bgp_paths() == len(net.birds) * net.total

    until(has_table, "the table", PATIENCE)


def fail_once(net: FedNetwork, name: str, result: Result) -> None:
    if isinstance(net, Core):
        until(net.has_adjacencies, "the IGP")
    if isinstance(net, Areas):
        net.wait_borders()
    if name == "bfd":
        net.r1.wait_bfd(4)
    wait_rest(net)
    before = net.r1.counters() if net.pic else {}
    if net.pic:
        net.r1.take_repairs(1)
    traffic = net.traffic(usec=1000, seconds=PATIENCE).__enter__()
    with FAILURES[name].happen(net):
        try:
            wait_idle(net, FAILURES[name].exit)
        finally:
            traffic.__exit__()
        result.loss_msec.setdefault(name, []).append(traffic.report.worst)
        if net.pic:
            result.route_writes.setdefault(name, []).append(net.r1.counted_since(before)["routeWrites"])
            repairs = net.r1.take_repairs(net.size // 10, "ebpf" if net.ebpf else "kernel")
            result.repair_usec.setdefault(name, []).append(sum(repair["microseconds"] for repair in repairs))


def measure(result: Result, failures: Sequence[str], runs: int, compat_mode: int) -> Result:
    with network_for(result, "bfd" in failures, compat_mode) as net:
        net.announce(result.prefixes, PROBED)
        wait_rest(net)
        daemons = {"zebra", "bgpd", "bird"} & net.r1.processes.keys()
        result.cpu_seconds = round(sum(map(net.r1.cpu_seconds, daemons)), 2)
        result.megabytes = round(sum(map(net.r1.resident_megabytes, daemons)))
        for name in failures:
            for _ in range(runs):
                fail_once(net, name, result)
        # A clean exit would take as long as the load, and is the tests' business.
        net.r1.has_pic = False
    return result
