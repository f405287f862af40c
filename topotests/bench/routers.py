# SPDX-License-Identifier: GPL-2.0-or-later
"""What can stand in r1's place, besides FRR with and without the modules."""

from pic.bird import Bird
from pic.upstreams import Upstreams


class BirdUpstreams(Upstreams):
    def start_router(self) -> None:
        bird = Bird(self.r1)
        for family, address in (("ipv4", self.address), ("ipv6", self.address6)):
            bird.protocols[family] = f"protocol kernel {{ {family} {{ export all; }}; scan time 3600; }}"
            for number, name in enumerate(self.names):
                channel = f"{family} {{ import all; export none; preference {self.weight(name)}; }};"
                bird.session(
                    f"{name}_{family}", address("r1", name), 65000, address(name, "r1"), channel, "", 65001 + number
                )
        bird.apply()


class BareUpstreams(Upstreams):
    """The floor: a standby group made by hand, and no daemon."""

    def start_router(self) -> None:
        pass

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
                f"nexthop replace id {number}0 group {number}1,256/{number}2,1 type resilient buckets 16 idle_timer 0",
            )

    def mend(self, near: str, far: str) -> None:
        super().mend(near, far)
        self.wait_carrier(near, far, True)
        self.arm()
