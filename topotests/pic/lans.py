# SPDX-License-Identifier: GPL-2.0-or-later
"""Two upstreams that are route servers: each link is a LAN with thousands of next hops."""

import ipaddress
from typing import Any

from pic import kernel, table
from pic.upstreams import Upstreams
from pic.wait import until

LANS = {"u1": ipaddress.ip_network("198.18.0.0/16"), "u2": ipaddress.ip_network("198.19.0.0/16")}


class Lans(Upstreams):
    def __init__(self, **options: Any) -> None:
        super().__init__(2, blocks=[table.IPV4], **options)

    def build(self) -> None:
        super().build()
        for name, lan in LANS.items():
            self.r1.ip(f"addr add {lan[-3]}/16 dev to-{name}")
            self[name].ip(f"addr add {lan[-2]}/16 dev to-r1", f"route add local {lan[0]}/20 dev lo")
            self.peer(name, nexthop="keep")

    def announce_apart(self, size: int, primaries: int, backups: int) -> None:
        """The prefixes go through each pair of so many next hops of u1 and of u2."""
        self.size, self.probed = size, self.own(table.IPV4.sample(size, 16))
        pairs = [divmod(at % (primaries * backups), primaries) for at in range(size)]
        for name, hosts in zip(("u2", "u1"), zip(*pairs)):
            routes = zip(table.IPV4.prefixes(size), hosts)
            self.birds[name].routes("v4", [f"{prefix} bgp_next_hop = {LANS[name][2 + at]};" for prefix, at in routes])
            self.birds[name].apply()

    def wait_apart(self) -> None:
        def count() -> int:
            return sum(min(route.gateways).startswith("198.18") for route in kernel.routes(self.r1).values())

        self.wait_table(exits=2)
        until(lambda: count() == self.size, "the next hops", 300)
        self.r1.wait_quiet(300)
