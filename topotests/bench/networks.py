# SPDX-License-Identifier: GPL-2.0-or-later
"""The tests' topologies as the benchmark sets them up, with FRR as r1."""

import ipaddress
import itertools
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from pic import bare, table
from pic.areas import Areas
from pic.bird import Bird
from pic.core import Core
from pic.exits import Exits
from pic.fed import FedNetwork
from pic.upstreams import Upstreams
from pic.wait import until

# The least that BGP allows. It is used where a router may have to wait for the hold timer.
HOLD_SECONDS = 3
BURST_THRESHOLD = 500
# The prefixes that arrive during a failure. They lie beyond the largest table, in the ranges that the exits export.
MORE = {
    table.IPV4.name: table.Block("more_v4", "10.248.0.0/13", 30),
    table.IPV6.name: table.Block("more_v6", "2001:db8:8000::/33", 64),
}
MOST_MORE = 100_000


def family_of(block: table.Block) -> str:
    return "ipv6" if ":" in block.range else "ipv4"


class Veths(bare.Topology):
    """The ends of a link get different indexes. With equal ones, the kernel would delay its events as for a NIC."""

    def __init__(self) -> None:
        super().__init__()
        self.indexes = itertools.count(2000)

    def add_link(self, a: bare.Gear, b: bare.Gear, a_link: str, b_link: str) -> None:
        near, far = (f"index {next(self.indexes)} netns {gear.net.pid}" for gear in (a, b))
        subprocess.run(f"ip link add {a_link} {near} type veth peer name {b_link} {far}".split(), check=True)


class Measured(FedNetwork):
    """What the benchmark needs of any topology. The first exit is the preferred one."""

    # The nodes keep the kernel's defaults, and are made sooner.
    is_bare = True
    ebpf_megabytes = 256

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.topology = Veths()

    @property
    def patience(self) -> float:
        return 40 + self.total / 4000

    @property
    def preferred(self) -> Bird:
        return next(iter(self.birds.values()))

    def feeders(self) -> list[Bird]:
        """The exits that announce the table."""
        return list(self.birds.values())

    def expected_paths(self) -> int:
        return len(self.feeders()) * self.total

    def announce(self, size: int, samples: int = 16) -> None:
        """The table's text is made once, and the exits read it at the same time."""
        self.size = size
        self.probed = self.own(address for block in self.blocks for address in block.sample(size, samples))
        for block in self.blocks:
            self.preferred.routes(block.name, block.prefixes(size))
            for bird in self.feeders():
                bird.protocols[block.name] = self.preferred.protocols[block.name]
        with ThreadPoolExecutor() as threads:
            list(threads.map(Bird.apply, self.birds.values()))

    def hold_more(self, size: int) -> None:
        """Gives the preferred exit more prefixes, in a protocol "more" that is disabled. Call it before announce()."""
        block = MORE[self.blocks[0].name]
        self.preferred.routes("more", block.prefixes(min(size, MOST_MORE)), f"disabled; {family_of(block)}")

    def is_ready(self) -> bool:
        """Whether r1 has all that it will learn, so that a failure may begin once it is idle."""
        return self.bgp_paths() == self.expected_paths()


@dataclass(frozen=True)
class Design:
    """How a router with upstreams is set up."""

    upstreams: int = 2
    bfd: bool = False
    # The kind of r1's link to u1: a veth, or one of links.KINDS.
    link_kind: str = "veth"
    # What leads to u2: its own "table", its "default" route, or floating "static" routes for the probed prefixes.
    backup: str = "table"
    # Whether u1 is sent the table too, and has short BGP and neighbour timers.
    short_timers: bool = False
    withdrawal_burst: bool = False


class MeasuredUpstreams(Measured, Upstreams):
    def __init__(self, design: Design, **options: Any) -> None:
        super().__init__(design.upstreams, bfd=design.bfd, link_kind=design.link_kind, **options)
        self.design = design

    def build(self) -> None:
        super().build()
        for family in ("ipv4", "ipv6") if self.design.short_timers else ():
            timers = {"base_reachable_time_ms": 200, "delay_first_probe_time": 0, "retrans_time_ms": 100}
            for name, value in timers.items():
                self.r1.sysctl(f"net.{family}.neigh.to-u1.{name}", value)

    def peer(self, name: str, options: str = "", nexthop: str = "self") -> None:
        if self.design.short_timers and name == "u1":
            options += f"hold time {HOLD_SECONDS};"
        super().peer(name, options, nexthop)

    def config(self) -> str:
        config = super().config()
        for neighbor in self.neighbors("u1") if self.design.short_timers else ():
            config = config.replace(f"neighbor {neighbor} prefix-list none out\n", "")
        return config + f"pic withdrawal-burst {BURST_THRESHOLD}\n" * (self.pic and self.design.withdrawal_burst)

    def feeders(self) -> list[Bird]:
        return super().feeders() if self.design.backup == "table" else [self.preferred]

    def expected_paths(self) -> int:
        return super().expected_paths() + len(self.blocks) * (self.design.backup == "default")

    def announce(self, size: int, samples: int = 16) -> None:
        for block in self.blocks:
            is_ipv6 = family_of(block) == "ipv6"
            if self.design.backup == "default":
                self.birds["u2"].routes(block.name, ["::/0" if is_ipv6 else "0.0.0.0/0"])
            if self.design.backup == "static":
                addresses = block.sample(size, samples)
                prefixes = [str(ipaddress.ip_interface(f"{one}/{block.length}").network) for one in addresses]
                self.add_floating_routes(family_of(block), prefixes, self.neighbors("u2")[is_ipv6])
        super().announce(size, samples)

    def add_floating_routes(self, family: str, prefixes: list[str], gateway: str) -> None:
        self.r1.configure(*(f"{family.removesuffix('v4')} route {prefix} {gateway} 250" for prefix in prefixes))

    def has_bfd(self) -> bool:
        """A session that has just come up still has its slow timers."""
        peers = self.r1.show("bfd peers", "bfdd")
        return [peer["remote-transmit-interval"] for peer in peers if peer["status"] == "up"] == [100] * 4

    def has_sent_table(self) -> bool:
        families = self.r1.show("bgp summary", "bgpd").values()
        peers = [peer for family in families for peer in family["peers"].values()]
        return sum(int(peer.get("pfxSnt", 0)) for peer in peers) >= self.total

    def is_ready(self) -> bool:
        assert not self.design.bfd or self.has_bfd(), "BFD is not up"
        assert not self.design.short_timers or self.has_sent_table(), "u1 has not been sent the table"
        return super().is_ready()


class MeasuredCore(Measured, Core):
    def __init__(self, **options: Any) -> None:
        super().__init__("ospf", multipath=False, **options)

    def is_ready(self) -> bool:
        # e2 hears of the other links only through r1, and is FRR whatever r1 is.
        assert self.has_adjacencies("e2"), "OSPF lacks a link"
        return super().is_ready()


class MeasuredAreas(Measured, Areas):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.session_options["e1"] = f"hold time {HOLD_SECONDS};"

    def is_ready(self) -> bool:
        self.wait_borders("e2")
        return super().is_ready()


class MeasuredExits(Measured, Exits):
    def is_ready(self) -> bool:
        """r2 has to have switched to r1 too."""
        r2 = self["r2"]

        def is_idle() -> bool:
            before = sum(map(r2.cpu_seconds, r2.processes))
            time.sleep(0.5)
            return sum(map(r2.cpu_seconds, r2.processes)) - before < 0.05

        until(is_idle, "r2 to come to rest", self.patience)
        return super().is_ready()


DESIGNS = {
    "upstreams": Design(),
    "nic": Design(link_kind="nic"),
    "bridge": Design(link_kind="bridge"),
    "upstreams with BFD": Design(bfd=True),
    "upstreams with short timers": Design(short_timers=True),
    "default route": Design(bfd=True, backup="default"),
    "floating static": Design(backup="static"),
    "withdrawal burst": Design(withdrawal_burst=True),
    "three upstreams": Design(upstreams=3),
}
