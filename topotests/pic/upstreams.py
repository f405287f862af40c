# SPDX-License-Identifier: GPL-2.0-or-later
"""A router with eBGP upstreams, the first preferred and the last least.

             +- u1 -+
    source - r1 u2  sink
             +- u3 -+
"""

from typing import Any, Sequence

from pic import links, table
from pic.bird import channel
from pic.fed import FedNetwork


class Upstreams(FedNetwork):
    def __init__(
        self,
        count: int = 2,
        bfd: bool = False,
        zebra: Sequence[str] = (),
        link_local: str = "",
        link_kind: str = "veth",
        **options: Any,
    ) -> None:
        """If a link-local address is given, all upstreams have that one. The kind of link is u1's."""
        super().__init__(**options)
        self.names = [f"u{number}" for number in range(1, count + 1)]
        self.bfd, self.zebra, self.link_local, self.link_kind = bfd, zebra, link_local, link_kind

    def build(self) -> None:
        for name in self.names:
            self.add_exit(name)
            self.link("r1", name, kind=self.link_kind if name == "u1" else "veth")
            if self.link_local:
                self[name].ip("link set to-r1 addrgenmode none", "addr flush dev to-r1 scope link")
                self.restore_link_local(name)
            self.peer(name)
        if self.link_kind != "veth":
            links.add_decoys(self.r1, self["u1"])
        self.r1.sysctl("net.ipv4.nexthop_compat_mode", self.compat_mode)
        self.start_router()

    def start_router(self) -> None:
        self.r1.start(["staticd", "bgpd", "bfdd"], self.config(), self.pic, self.zebra)

    def restore_link_local(self, name: str) -> None:
        self[name].ip(f"addr replace {self.link_local}/64 dev to-r1")

    def mend(self, near: str, far: str) -> None:
        super().mend(near, far)
        if self.link_local and far in self.names:
            self.restore_link_local(far)

    def peer(self, name: str, options: str = "", nexthop: str = "self") -> None:
        """Sets up an upstream's sessions. They take effect when its BIRD is next applied."""
        bird, asn = self.birds[name], 65001 + self.names.index(name)
        ipv4 = channel("ipv4", export=f"where net !~ {table.IPV4_OVER_IPV6.range}", nexthop=nexthop)
        ipv6 = channel("ipv6") + channel("ipv4", "extended next hop;", f"where net ~ {table.IPV4_OVER_IPV6.range}")
        if self.bfd:
            options += "bfd on;"
            bird.protocols["bfd"] = 'protocol bfd { interface "*" { interval 100 ms; multiplier 5; }; }'
        bird.session("four", self.address(name, "r1"), asn, self.address("r1", name), ipv4, options)
        bird.session("six", self.address6(name, "r1"), asn, self.address6("r1", name), ipv6, options)

    def neighbors(self, name: str) -> list[str]:
        return [self.address(name, "r1"), self.address6(name, "r1")]

    def weight(self, name: str) -> int:
        return 1000 - 10 * self.names.index(name)

    def restarts_gracefully(self, name: str) -> bool:
        peers = self.r1.show("bgp neighbors", "bgpd")
        return all(
            peers[address]["gracefulRestartInfo"]["remoteGrMode"] == "Restart" for address in self.neighbors(name)
        )

    def load(self, size: int) -> None:
        """Announces a table, waits for rest, and forgets the repairs so far."""
        self.announce(size)
        self.wait_rest()
        if self.pic:
            self.r1.take_repairs(1)

    def config(self) -> str:
        lines = ["bfd", "profile fast", "receive-interval 100", "transmit-interval 100", "detect-multiplier 5"]
        lines += ["exit", "exit"]
        lines += ["router bgp 65000", f"bgp router-id {self.r1.loopback}", "no bgp ebgp-requires-policy"]
        for number, name in enumerate(self.names):
            four, six = self.neighbors(name)
            weight = self.weight(name)
            for neighbor in (four, six):
                lines += [f"neighbor {neighbor} remote-as {65001 + number}", f"neighbor {neighbor} timers connect 1"]
                lines += [f"neighbor {neighbor} bfd profile fast"] * self.bfd
            lines += [f"neighbor {six} capability extended-nexthop"]
            for family, neighbor in (("ipv4", four), ("ipv4", six), ("ipv6", six)):
                lines += [f"address-family {family} unicast", f"neighbor {neighbor} activate"]
                lines += [f"neighbor {neighbor} weight {weight}", f"neighbor {neighbor} prefix-list none out"]
                lines += ["exit-address-family"]
        lines += ["exit", "ip prefix-list none deny any", "ipv6 prefix-list none deny any"]
        return "\n".join(lines) + "\n"

    def wait_rest(self, primary: str = "u1", backup: str = "u2", exits: int = 0) -> None:
        """Until all is converged and, with the modules, the backup is a standby."""
        self.wait_table(exits or len(self.names))
        self.wait_rib(primary)
        if self.pic and backup:
            self.wait_standby(backup)
        self.wait_delivery(primary)
