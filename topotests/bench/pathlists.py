# SPDX-License-Identifier: GPL-2.0-or-later
"""Measurements in which the pathlists are many. Each yields rows of figures."""

import ipaddress
import statistics
import time
from collections import Counter
from typing import Any, Callable, Iterator

from bench.rest import wait_rest
from pic import kernel, speaker, table
from pic.exchange import Exchange
from pic.lans import LANS, Lans
from pic.wait import until

Rows = Iterator[dict[str, Any]]
PATHLISTS, REPAIRS, NEXTHOPS = 100, 5, 1000


def _time_repairs(net: Lans, fail: Callable[[], object], mend: Callable[[], object]) -> dict[str, Any]:
    repairs = []
    for _ in range(REPAIRS):
        net.r1.wait_quiet()
        net.r1.take_repairs(1)
        fail()
        repairs += until(lambda: net.r1.take_repairs(PATHLISTS), "the repair")
        mend()
    usec = [repair["microseconds"] for repair in repairs]
    return {"writes": repairs[-1]["kernelWrites"], "usec": statistics.median(usec), "worst_usec": max(usec)}


def repair(size: int) -> Rows:
    """Until the kernel has acknowledged the repair of 100 pathlists, by a standby or a new path."""

    def reconnect() -> None:
        net.birds["u1"].control("enable four")
        net.wait_apart()

    with Lans() as net:
        net.announce_apart(10 * PATHLISTS, 1, PATHLISTS)
        net.wait_apart()
        yield {"by": "standbys"} | _time_repairs(net, lambda: net.birds["u1"].control("disable four"), reconnect)

        egress = "192.0.2.1"
        net.route("r1", "u1", egress)
        net.r1.configure("router bgp 65000", "bgp disable-ebgp-connected-route-check")
        net.birds["u1"].routes("v4", [f"{prefix} bgp_next_hop = {egress};" for prefix in table.IPV4.prefixes(net.size)])
        net.birds["u1"].apply()
        until(lambda: egress in str(net.r1.pic(f"route {net.probed[-1]}")), "the new next hop")
        yield {"by": "a new path to their one next hop"} | _time_repairs(
            net,
            lambda: net.r1.ip(f"route replace {egress} via {LANS['u1'][2]}"),
            lambda: net.route("r1", "u1", egress),
        )

        core = "203.0.113.0/24"
        net.route("r1", "u1", core)
        net.r1.configure(*(f"ip route 10.200.{at}.0/24 203.0.113.{1 + at}" for at in range(PATHLISTS)))
        yield {"by": "a new path to a next hop of each"} | _time_repairs(
            net, lambda: net.route("r1", "u2", core), lambda: net.route("r1", "u1", core)
        )


def lan(size: int) -> Rows:
    """A LAN with 1,000 next hops loses carrier. To read the link, one has to wait for the kernel's lock."""
    for pic in (False, True):
        with Lans(pic=pic) as net:
            net.announce_apart(max(size // 10, NEXTHOPS), NEXTHOPS, 1)
            net.wait_apart()
            net.wait_delivery("u1")
            with net.traffic(usec=1000) as traffic:
                start = time.monotonic()
                net.cut("r1", "u1")
                seconds = time.monotonic() - start
                wait_rest(net, "u2")
            row = {"router": "pic" if pic else "stock", "prefixes": net.size, "loss_msec": traffic.report.worst}
            yield row | {"lock_msec": round(1000 * seconds)}
            net.r1.has_pic = False


def _multiply(peers: list[speaker.Peer], copies: int) -> None:
    """Each prefix of the dump becomes several of the usual table, with the same paths."""
    first = int(ipaddress.ip_network(table.IPV4.range).network_address)
    numbers: dict[bytes, int] = {}
    for peer in peers:
        for attributes, prefixes in peer.routes.items():
            indexes = [
                copies * numbers.setdefault(prefix, len(numbers)) + copy
                for prefix in prefixes
                for copy in range(copies)
            ]
            peer.routes[attributes] = [bytes([30]) + (first + 4 * index).to_bytes(4, "big") for index in indexes]


def diverse(size: int) -> Rows:
    """RouteViews' 35 IPv4 peers. With so many paths a prefix, a tenth of the size is a larger table."""
    for copies in sorted({1, max(1, size // 100_000)}):
        peers = speaker.read_dump(speaker.ROUTE_VIEWS[4])
        _multiply(peers, copies)
        with Exchange(4, peers) as net:
            net.connect(*net.peers)
            net.wait_rest()
            summary = net.r1.pic("summary")
            row = {key: summary[key] for key in ("leaves", "pathlists")} | {"objects": len(net.r1.our_objects())}
            row |= {
                "paths": sum(peer.size for peer in peers),
                "zebra_megabytes": round(net.r1.resident_megabytes("zebra")),
            }
            used = Counter(gateway for route in kernel.routes(net.r1).values() for gateway in route.gateways)
            net.r1.take_repairs(1)
            net.disconnect(used.most_common(1)[0][0])
            (repair,) = until(lambda: net.r1.take_repairs(1), "the repair")
            yield row | {
                "repaired": repair["prefixes"],
                "writes": repair["kernelWrites"],
                "repair_usec": repair["microseconds"],
            }
            net.r1.has_pic = False
