# SPDX-License-Identifier: GPL-2.0-or-later
"""What can stand in r1's place, besides FRR with and without the modules."""

import re

from bench.networks import Measured, MeasuredAreas, MeasuredCore, MeasuredExits, MeasuredUpstreams
from pic import areas, core
from pic.bird import Bird


class BirdRouter(Measured):
    """BIRD as r1. A subclass adds its protocols."""

    def add_protocols(self) -> None:
        raise NotImplementedError

    def start_router(self, *zebra: str) -> None:
        self.router = Bird(self.r1)
        for family in ("ipv4", "ipv6"):
            self.router.protocols[family] = f"protocol kernel {{ {family} {{ export all; }}; scan time 3600; }}"
        self.add_protocols()
        self.router.apply()

    def bgp_paths(self) -> int:
        protocols = self.router.control('show protocols all "bgp_*"')
        return sum(map(int, re.findall(r"Routes: +(\d+) imported", protocols)))

    def add_interior(self, family: str, metrics: dict[tuple[str, str], int]) -> None:
        """OSPF on r1's links, and iBGP with each exit."""
        nodes = [self[name] for name in ("r1", *self.birds)]
        own, *exits = (node.loopback6 if family == "ipv6" else node.loopback for node in nodes)
        version, length = ("v3", 128) if family == "ipv6" else ("v2", 32)
        timers = "type ptp; hello 1; dead 40; retransmit 2;"
        links = [f'interface "to-{b}" {{ {timers} cost {cost}; }};' for (a, b), cost in metrics.items() if a == "r1"]
        area = f"area 0 {{ stubnet {own}/{length}; {' '.join(links)} }};"
        self.router.protocols[version] = f"protocol ospf {version} {{ {family} {{ import all; }}; {area} }}"
        for name, address in zip(self.birds, exits):
            channel = f"{family} {{ import all; export none; }};"
            self.router.session(f"bgp_{name}_{family}", own, 65000, address, channel)


class BirdUpstreams(BirdRouter, MeasuredUpstreams):
    def add_protocols(self) -> None:
        if self.bfd:
            self.router.protocols["bfd"] = self.preferred.protocols["bfd"]
        for family, address in (("ipv4", self.address), ("ipv6", self.address6)):
            for number, name in enumerate(self.names):
                channel = f"{family} {{ import all; export none; preference {self.weight(name)}; }};"
                local, neighbor, options = address("r1", name), address(name, "r1"), "bfd on;" * self.bfd
                self.router.session(f"bgp_{name}_{family}", local, 65000, neighbor, channel, options, 65001 + number)

    def add_floating_routes(self, family: str, prefixes: list[str], gateway: str) -> None:
        routes = "".join(f"route {prefix} via {gateway};" for prefix in prefixes)
        self.router.protocols[f"floating_{family}"] = f"protocol static {{ {family} {{ preference 10; }}; {routes} }}"
        self.router.apply()

    def has_bfd(self) -> bool:
        return len(re.findall(r" Up .* 0\.100 +0\.500", self.router.control("show bfd sessions"))) == 4

    def has_sent_table(self) -> bool:
        """BIRD sends no route back to the peer that it came from, so there is nothing to wait for."""
        return True


class BirdCore(BirdRouter, MeasuredCore):
    def add_protocols(self) -> None:
        for family in ("ipv4", "ipv6"):
            self.add_interior(family, core.METRICS)


class BirdAreas(BirdRouter, MeasuredAreas):
    def add_protocols(self) -> None:
        self.add_interior("ipv4", areas.LINKS)


class BirdExits(BirdRouter, MeasuredExits):
    """BIRD on both exits, with Add-Path."""

    def start_exit(self, router: str, *zebra: str) -> None:
        bird, number, upstream = Bird(self[router]), self.routers.index(router), self.upstream(router)
        preference = f"filter {{ bgp_local_pref = {300 - 50 * number}; accept; }}"
        for family, address in self.families().items():
            bird.protocols[family] = f"protocol kernel {{ {family} {{ export all; }}; scan time 3600; }}"
            ends = address(router, upstream), 65000, address(upstream, router)
            channel = f"{family} {{ import {preference}; export none; }};"
            bird.session(f"bgp_{upstream}_{family}", *ends, channel, "", 65001 + number)
            for other in self.others(router):
                ends = address(router, other), 65000, address(other, router)
                channel = f"{family} {{ import all; export all; next hop self; add paths on; }};"
                bird.session(f"bgp_{other}_{family}", *ends, channel, "direct;")
        bird.apply()
        if router == "r1":
            self.router = bird


class BareUpstreams(MeasuredUpstreams):
    """The floor: a standby group made by hand, and no daemon."""

    def start_router(self) -> None:
        pass

    def is_ready(self) -> bool:
        return True

    def announce(self, size: int, samples: int = 16) -> None:
        self.size = size
        self.probed = self.own(address for block in self.blocks for address in block.sample(size, samples))
        self.arm()
        for number, block in enumerate(self.blocks, 1):
            self.r1.ip(*(f"route replace {prefix} nhid {number}0" for prefix in block.prefixes(size)))

    def arm(self) -> None:
        for number, block in enumerate(self.blocks, 1):
            address = self.address6 if ":" in block.range else self.address
            self.r1.ip(
                f"nexthop replace id {number}1 via {address('u1', 'r1')} dev to-u1",
                f"nexthop replace id {number}2 via {address('u2', 'r1')} dev to-u2",
                f"nexthop replace id {number}0 group {number}1,255/{number}2,1 type resilient buckets 16 idle_timer 0",
            )

    def mend(self, near: str, far: str) -> None:
        super().mend(near, far)
        self.wait_carrier(near, far, True)
        self.arm()
