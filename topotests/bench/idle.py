# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures what each daemon costs while nothing happens, on stock and with the modules."""

import time
from dataclasses import replace
from pathlib import Path

from bench.networks import Design, MeasuredUpstreams
from bench.pathlists import Rows
from bench.rest import wait_ready
from pic import table
from pic.core import igp_config
from pic.node import Node
from pic.router import MODULES
from pic.wait import until

# The most that a module may add to its daemon, in percent of a core.
LIMIT_PERCENT = 0.5
# This is the period of BGP's keepalives.
WATCH_SECONDS = 60
# After a load, zebra's module walks the table once more, in a twentieth of its time.
AFTER_LOAD_SECONDS = 30


class Idle(MeasuredUpstreams):
    """All of r1's links behave as NICs, and it has an OSPF neighbour, "igp"."""

    def link(self, a: str, b: str, suffix: str = "", kind: str = "veth") -> None:
        super().link(a, b, suffix, "nic" if "r1" in (a, b) else kind)

    def start_router(self) -> None:
        neighbour = self.add("igp")
        self.link("r1", "igp")
        neighbour.start(["ospfd"], igp_config("ospfv2", neighbour.loopback, {"r1": 10}))
        ospf = igp_config("ospfv2", self.r1.loopback, {"igp": 10})
        ospf += "pic unreachable announce\npic unreachable receive\n" * self.pic
        self.r1.start(["staticd", "bgpd", "bfdd", "ospfd"], ospf + self.config(), self.pic)
        until(lambda: self.r1.run("ip", "route", "show", neighbour.loopback), "the route from OSPF")


def _run_seconds(node: Node, daemon: str) -> float:
    """The scheduler counts each thread's time in nanoseconds, so short wake-ups are not missed."""
    threads = Path(f"/proc/{node.processes[daemon].pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def _percent_of_a_core(size: int, pic: bool) -> dict[str, float]:
    with Idle(Design(), blocks=[table.IPV4, replace(table.IPV6, divisor=5)], pic=pic) as net:
        net.announce(size)
        wait_ready(net)
        assert not pic or net.r1.pic("summary")["polledLinks"], "the module does not take the links for NICs"
        time.sleep(AFTER_LOAD_SECONDS)
        start, before = time.monotonic(), {daemon: _run_seconds(net.r1, daemon) for daemon in MODULES}
        time.sleep(WATCH_SECONDS)
        seconds = time.monotonic() - start
        used = {daemon: 100 * (_run_seconds(net.r1, daemon) - before[daemon]) / seconds for daemon in MODULES}
        assert net.is_ready(), "r1 lost a part of the table"
        # A clean exit would take as long as the load.
        net.r1.has_pic = False
    return used


def idle(size: int) -> Rows:
    stock, ours = _percent_of_a_core(size, False), _percent_of_a_core(size, True)
    for daemon in MODULES:
        yield {
            "daemon": daemon,
            "prefixes": size,
            "stock_percent": round(stock[daemon], 3),
            "pic_percent": round(ours[daemon], 3),
            "within_limit": ours[daemon] - stock[daemon] <= LIMIT_PERCENT,
        }
