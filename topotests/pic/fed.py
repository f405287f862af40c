# SPDX-License-Identifier: GPL-2.0-or-later
"""A network whose router r1 is fed a table by BIRD."""

from typing import Optional, Sequence

from pic import table
from pic.bird import Bird
from pic.network import Network
from pic.table import Block
from pic.wait import until

RANGES = [block.range for block in table.ALL_BLOCKS]


class FedNetwork(Network):
    def __init__(
        self, pic: bool = True, compat_mode: int = 0, blocks: Sequence[Block] = table.ALL_BLOCKS, ebpf: bool = False
    ) -> None:
        super().__init__()
        self.ebpf = ebpf
        self.pic, self.compat_mode, self.blocks = pic, compat_mode, blocks
        self.birds: dict[str, Bird] = {}
        self.size = 0

    @property
    def patience(self) -> float:
        return 60 + self.total / 2000

    @property
    def total(self) -> int:
        return sum(self.size // block.divisor for block in self.blocks)

    def add_exit(self, name: str) -> Bird:
        """A node that delivers the table's traffic to the sink."""
        self.birds[name] = Bird(self.add(name))
        self.link(name, "sink")
        self.route(name, "sink", *RANGES)
        return self.birds[name]

    def announce(self, size: int, samples: int = 16) -> None:
        """Every exit announces this many prefixes of each block."""
        self.size = size
        self.probed = self.own(address for block in self.blocks for address in block.sample(size, samples))
        for block in self.blocks:
            prefixes = block.prefixes(size)
            for bird in self.birds.values():
                bird.routes(block.name, prefixes)
        for bird in self.birds.values():
            bird.apply()

    def withdraw(self, name: str) -> None:
        for block in self.blocks:
            self.birds[name].routes(block.name, [])
        self.birds[name].apply()

    def bgp_paths(self) -> int:
        """The paths that r1 has from its peers, or -1 while it has messages to read."""
        peers = [peer for family in self.r1.show("bgp summary", "bgpd").values() for peer in family["peers"].values()]
        return -1 if any(peer["inq"] for peer in peers) else sum(peer.get("pfxRcd", 0) for peer in peers)

    def wait_table(self, exits: int) -> None:
        """Until bgpd has the table from this many exits, and zebra has installed it."""
        until(lambda: self.bgp_paths() == exits * self.total, "bgpd's table", self.patience)
        until(lambda: self.r1.installed() == self.total, "zebra's table", self.patience)

    def outermost(self) -> list[str]:
        return [block.prefix(index) for block in self.blocks for index in (0, self.size // block.divisor - 1)]

    def rib_interfaces(self) -> set[frozenset[str]]:
        """The links that zebra's RIB has for the first and the last prefix of each block."""
        found = set()
        for prefix in self.outermost():
            routes = self.r1.show(f"{'ipv6' if ':' in prefix else 'ip'} route {prefix}", "zebra").get(prefix, [])
            nexthops = [nexthop for route in routes if route.get("installed") for nexthop in route["nexthops"]]
            found.add(frozenset(n["interfaceName"][3:] for n in nexthops if n.get("active") and "interfaceName" in n))
        return found

    def wait_members(self, *neighbours: str, active: bool = True) -> None:
        """Until the groups of the first and last prefixes use, or hold ready, just these links."""
        wanted = {f"to-{name}" for name in neighbours}

        def check() -> bool:
            for prefix in self.outermost():
                assert self.r1.members(prefix, active) == wanted, self.r1.pic(f"route {prefix}")
            return True

        until(check, f"members over {neighbours}", self.patience)

    def wait_standby(self, *neighbours: str) -> None:
        self.wait_members(*neighbours, active=False)

    def wait_backup(self, prefix: str, nexthop: Optional[str]) -> None:
        """Until the chain has just this backup for the prefix, or none."""

        def backups() -> list[str]:
            pathlists = self.r1.pic(f"route {prefix}").get("pathlists")
            assert pathlists, "no route"
            return [path["nexthop"] for path in pathlists[0]["paths"] if path["role"] == "backup"]

        until(lambda: backups() == ([nexthop] if nexthop else []), f"the backup {nexthop}")

    def wait_rib(self, *neighbours: str) -> None:
        """Until BGP has converged on the links to these neighbours, and all is at rest."""
        until(lambda: self.rib_interfaces() == {frozenset(neighbours)}, f"the RIB to use {neighbours}", self.patience)
        self.r1.settle(self.patience)
