# SPDX-License-Identifier: GPL-2.0-or-later
"""Watches the daemons' CPU time to tell when a router has come to rest."""

import time

from bench.networks import Measured
from pic.fed import FedNetwork
from pic.node import Node
from pic.wait import until

# The daemons that handle the table.
DAEMONS = ("zebra", "bgpd", "bird")
STEP_SECONDS = 0.1
# Below this share of a core, the daemons are only running their timers.
IDLE_SHARE = 0.1


def cpu_seconds(node: Node) -> float:
    """It reads the clock that clock_getcpuclockid(3) names, since /proc counts only in steps of 10 ms."""
    return sum(time.clock_gettime(~node.processes[name].pid << 3 | 2) for name in DAEMONS if name in node.processes)


def wait_rest(net: FedNetwork, via: str, not_before: float = 0) -> float:
    """Until r1 has been idle for a while, its module has no work left, and all traffic takes one exit.

    It returns when r1 was last seen at work. Times are those of time.monotonic(). Before the one given, the failure
    may be undetected, so an idle router is not yet at rest. It never asks a busy daemon.
    """

    def has_work() -> bool:
        return net.pic and not net.r1.show("pic summary", "zebra")["vrfs"][0]["settled"]

    def is_delivered() -> bool:
        report = net.burst()
        return report.lost == 0 and report.via == {via}

    quiet_seconds = 0.4 + min(net.total / 1_000_000, 1)
    now, cpu = time.monotonic(), cpu_seconds(net.r1)
    last_work, deadline = now, now + net.patience
    while now < deadline:
        before, cpu_before = now, cpu
        time.sleep(STEP_SECONDS)
        now, cpu = time.monotonic(), cpu_seconds(net.r1)
        if cpu - cpu_before > IDLE_SHARE * (now - before) or has_work():
            last_work = now
        elif now > max(last_work + quiet_seconds, not_before):
            if is_delivered():
                return last_work
            last_work = now
    raise AssertionError(f"r1 did not come to rest with its traffic on {via}")


def wait_ready(net: Measured) -> None:
    """Until r1 has the whole table, sends its traffic to the preferred exit, and is at rest."""

    def is_idle_and_ready() -> bool:
        before = cpu_seconds(net.r1)
        time.sleep(STEP_SECONDS)
        return cpu_seconds(net.r1) - before < IDLE_SHARE * STEP_SECONDS and net.is_ready()

    until(is_idle_and_ready, "the table", net.patience)
    wait_rest(net, net.preferred.node.name)
    assert net.is_ready(), "r1 lost a part of the table before the failure"
