# SPDX-License-Identifier: GPL-2.0-or-later
"""Loads one router with one table, fails it, and counts the packets lost."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any, Iterator, Sequence

from bench import gate
from bench.failures import FAILURES
from bench.networks import DESIGNS, Measured, MeasuredAreas, MeasuredCore, MeasuredExits, MeasuredUpstreams
from bench.rest import DAEMONS, cpu_seconds, wait_ready, wait_rest
from bench.results import Result
from bench.routers import BareUpstreams, BirdAreas, BirdCore, BirdExits, BirdUpstreams
from pic import table
from pic.traffic import Traffic

BLOCKS = {"ipv4": [table.IPV4], "ipv6": [table.IPV6], "both": [table.IPV4, replace(table.IPV6, divisor=5)]}
PROBED = 8
# The probe's limit: an hour, at one round each millisecond.
MOST_ROUNDS = 3_600_000
# BIRD limits how often it originates and accepts an LSA. After this long, earlier LSAs no longer delay it.
BIRD_LSA_SECONDS = 5


def network_for(result: Result) -> Measured:
    options: dict[str, Any] = {"blocks": BLOCKS[result.family], "compat_mode": result.compat_mode}
    options |= {"pic": result.router in ("pic", "ebpf"), "ebpf": result.router == "ebpf"}
    is_bird = result.router == "bird"
    if result.topology == "core":
        return (BirdCore if is_bird else MeasuredCore)(**options)
    if result.topology == "areas":
        return (BirdAreas if is_bird else MeasuredAreas)(**options)
    if result.topology.startswith("exits"):
        return (BirdExits if is_bird else MeasuredExits)(repair=result.topology == "exits", **options)
    kind = BirdUpstreams if is_bird else BareUpstreams if result.router == "floor" else MeasuredUpstreams
    return kind(DESIGNS[result.topology], **options)


def _kernel_megabytes() -> float:
    """The kernel keeps routes in slabs that it cannot reclaim."""
    words = Path("/proc/meminfo").read_text().split()
    return int(words[words.index("SUnreclaim:") + 1]) / 1024


def _protected(net: Measured) -> int:
    return net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic")


def fail_once(net: Measured, name: str) -> dict[str, float]:
    """Returns the figures by their names in Result, and leaves the failure in place."""
    failure, figures = FAILURES[name], dict[str, float]()
    if net.pic:
        counters, figures["protected_before"] = net.r1.counters(), _protected(net)
        net.r1.take_repairs(1)
    if isinstance(net, BirdCore):
        time.sleep(BIRD_LSA_SECONDS)
    if failure.forwards_until:
        gate.install(net, failure.forwards_until)

    with Traffic(net.source, net.sink, net.probed, 1000, MOST_ROUNDS, two_cpus=True) as traffic:
        start, cpu_before = time.monotonic(), cpu_seconds(net.r1)
        failure.happen(net)
        at_rest = wait_rest(net, failure.exit, time.monotonic() + failure.unnoticed_seconds)
        figures["failure_cpu_seconds"] = round(cpu_seconds(net.r1) - cpu_before, 2)
    report = traffic.report
    if failure.forwards_until:
        gate.remove(net)
    if failure.forwards_until or failure.unnoticed_seconds:
        # The old way worked until the failure was detected, and the time to rest counts from then.
        start = report.left_at

    figures |= {"loss_msec": report.worst, "gap_msec": round(1000 * report.longest_pause, 1)}
    figures["rest_seconds"] = round(max(at_rest - start, report.longest_pause), 1)
    if net.pic:
        repairs = net.r1.take_repairs(1, "ebpf" if net.ebpf else "kernel")
        figures["repair_usec"] = sum(one["microseconds"] for one in repairs if one["prefixes"] >= net.size // 10)
        figures |= {"route_writes": net.r1.counted_since(counters)["routeWrites"], "protected_after": _protected(net)}
    return figures


def measure(result: Result, failures: Sequence[str]) -> Iterator[dict[str, float]]:
    """Runs the failures in turn on one network. It adds the figures of each to the result, and yields them."""
    with network_for(result) as net:
        if any(FAILURES[name].during_load for name in failures):
            net.hold_more(result.prefixes)
        kernel_before = _kernel_megabytes()
        net.announce(result.prefixes, PROBED)
        start = time.monotonic()
        wait_ready(net)
        result.load_seconds = round(time.monotonic() - start, 1)
        result.kernel_megabytes = round(_kernel_megabytes() - kernel_before)
        result.cpu_seconds = round(cpu_seconds(net.r1), 2)
        result.megabytes = round(sum(map(net.r1.resident_megabytes, net.r1.processes.keys() & DAEMONS)))
        for number, name in enumerate(failures):
            if number:
                FAILURES[failures[number - 1]].undo(net)
                wait_ready(net)
            figures = fail_once(net, name)
            for key, value in figures.items():
                getattr(result, key).setdefault(name, []).append(value)
            yield figures
        # A clean exit would take as long as the load, and is the tests' business.
        for node in net.nodes.values():
            node.has_pic = False
