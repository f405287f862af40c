# SPDX-License-Identifier: GPL-2.0-or-later
"""Measurements of the chain alone, and of forwarding. Each yields rows of figures."""

import ipaddress
import json
import statistics
import subprocess
from typing import Any, Callable

from bench.idle import idle
from bench.networks import Design, MeasuredUpstreams
from bench.pathlists import Rows, diverse, lan, repair
from bench.rest import wait_ready
from bench.routers import BareUpstreams
from pic import build, table
from pic.fed import FedNetwork
from pic.table import Block

PROGRAMS = build.BUILD / "topotests/bench"
FLOOD_PACKETS, FLOOD_ROUNDS = 256_000, 15


def _run(*command: object) -> dict[str, Any]:
    return dict(json.loads(subprocess.check_output(["unshare", "--net", *map(str, command)])))


def chain(size: int) -> Rows:
    """lib alone, up to ten times the size; then with labels and the eBPF back end."""
    yield from (_run(PROGRAMS / "scale", leaves) for leaves in (100, size // 10, size, 10 * size))
    yield from (_run(PROGRAMS / "scale", leaves, "ebpf") for leaves in (100, size))


def lookup(size: int) -> Rows:
    yield _run(PROGRAMS / "lookup", PROGRAMS / "lookup.bpf.o")


def _flood(net: FedNetwork, block: Block) -> float:
    """The packets per second that reach u1. The sink owns their addresses, but u1 drops them at once."""

    def received() -> int:
        return int(net["u1"].ip_json("-stats link show to-r1")[0]["stats64"]["rx"]["packets"])

    mac, before = net.r1.ip_json("link show to-source")[0]["address"], received()
    first = ipaddress.ip_network(block.range).network_address
    seconds = float(net.source.run(PROGRAMS / "flood", "to-r1", mac, first, 4 * net.size, FLOOD_PACKETS))
    return (received() - before) / seconds


def _compare(net: FedNetwork, ours: Callable[[], float], usual: Callable[[], float]) -> dict[str, Any]:
    """In turns, since the machine's speed drifts."""
    for block in net.blocks:
        net.sink.ip(f"route add local {block.range} dev lo")
        net["u1"].ip(f"route replace blackhole {block.range}")
    rounds = [(ours(), usual()) for _ in range(FLOOD_ROUNDS)]
    rates = [round(statistics.median(side)) for side in zip(*rounds)]
    return {
        "prefixes": net.size,
        "pps": rates[0],
        "usual_pps": rates[1],
        "ratio": round(statistics.median(a / b for a, b in rounds), 3),
    }


def rate(size: int) -> Rows:
    with BareUpstreams(Design(), blocks=[table.IPV4], pic=False) as bare:
        bare.announce(size)
        plain = table.IPV4_OVER_IPV6
        bare.r1.ip(*(f"route add {prefix} nhid 11" for prefix in plain.prefixes(size)))
        bare.blocks = [table.IPV4, plain]
        yield {"through": "a standby group"} | _compare(
            bare, lambda: _flood(bare, table.IPV4), lambda: _flood(bare, plain)
        )

    def flood_by_ebpf(on: bool) -> float:
        net.r1.configure(f"{'' if on else 'no '}pic ebpf interface to-source")
        return _flood(net, table.IPV4)

    with MeasuredUpstreams(Design(), blocks=[table.IPV4]) as net:
        # An interface that does not exist keeps the map filled between the rounds.
        net.r1.configure("pic ebpf interface none")
        net.announce(size)
        wait_ready(net)
        megabytes = net.r1.pic("summary")["ebpf"]["bytesUsed"] >> 20
        yield {"through": "eBPF", "map_megabytes": megabytes} | _compare(
            net, lambda: flood_by_ebpf(True), lambda: flood_by_ebpf(False)
        )
        net.r1.has_pic = False


PARTS: dict[str, Callable[[int], Rows]] = {
    part.__name__: part for part in (chain, lookup, rate, repair, lan, diverse, idle)
}
