# SPDX-License-Identifier: GPL-2.0-or-later
"""Border routers with one upstream each and iBGP between them, without labels. r1 is preferred, then r2.

    source - r1 - u1 -+
             |        sink
             r2 - u2 -+

With a tunnel, the stock router p lies between r1 and r2, and sends whatever it forwards to r1.
"""

from typing import Any

from pic import table
from pic.bird import channel
from pic.fed import RANGES, FedNetwork
from pic.wait import until

BLOCKS = (table.IPV4, table.IPV6)
# The manual shows these, for the link "to-r2" on r1.
TUNNEL = "link add {name} mtu 1450 type vxlan id 1 local {local} remote {remote} dstport 4789"
SETTINGS = ["pic repair-interface {name}"]
BGP_SETTINGS = ["bgp advertise-best-external", "bgp suppress-fib-pending"]


class Exits(FedNetwork):
    def __init__(
        self, count: int = 2, add_path: bool = False, tunnel: bool = False, repair: bool = True, **options: Any
    ) -> None:
        """The other exits' paths are made known by best-external, or by Add-Path. Stock FRR has only that."""
        options.setdefault("blocks", BLOCKS)
        super().__init__(**options)
        self.routers = [f"r{number}" for number in range(1, count + 1)]
        self.add_path, self.tunnel, self.repair = add_path or not self.pic, tunnel, repair and self.pic

    def upstream(self, router: str) -> str:
        return f"u{router[1:]}"

    def others(self, router: str) -> list[str]:
        return [other for other in self.routers if other != router]

    def families(self) -> dict[str, Any]:
        return {"ipv4": self.address, "ipv6": self.address6}

    def build(self) -> None:
        for router in self.routers[1:]:
            self.add(router)
        for number, router in enumerate(self.routers):
            name = self.upstream(router)
            bird = self.add_exit(name)
            self.link(router, name)
            for family, address in self.families().items():
                ends = address(name, router), 65001 + number, address(router, name)
                bird.session(f"bgp_{family}", *ends, channel(family))
            for other in self.routers[number + 1 :]:
                if self.tunnel:
                    self._add_tunnel(router, other)
                else:
                    self.link(router, other)
            self[router].sysctl("net.ipv4.nexthop_compat_mode", self.compat_mode)
        for router in self.routers:
            self.start_exit(router)

    def _add_tunnel(self, a: str, b: str) -> None:
        self.add("p")
        self.link(a, "p")
        self.link(b, "p")
        statics = [f"{'ipv6' if ':' in one else 'ip'} route {one}" for one in RANGES]
        gateways = [(self.address6 if ":" in one else self.address)(a, "p") for one in RANGES]
        self["p"].start(["staticd"], "".join(f"{route} {gateway}\n" for route, gateway in zip(statics, gateways)))
        number = len(self.ends) // 2 + 1
        for host, (near, far) in enumerate([(a, b), (b, a)], 1):
            self.route(near, "p", self.address(far, "p"))
            self[near].ip(TUNNEL.format(name=f"to-{far}", local=self.address(near, "p"), remote=self.address(far, "p")))
            self.ends[near, far] = number, host
            self.bring_up(near, far)

    def start_exit(self, router: str, *zebra: str) -> None:
        self[router].start(["staticd", "bgpd"], self.config(router), self.pic, zebra)

    def config(self, router: str) -> str:
        name, number = self.upstream(router), self.routers.index(router)
        lines = [line.format(name=f"to-{other}") for other in self.others(router) for line in SETTINGS] * self.repair
        lines += ["route-map preference permit 1", f"set local-preference {300 - 50 * number}", "exit"]
        lines += ["route-map nothing deny 1", "exit"]
        lines += ["router bgp 65000", "no bgp ebgp-requires-policy", "no bgp default ipv4-unicast"]
        lines += BGP_SETTINGS[self.add_path :]
        for family, address in self.families().items():
            upstream = f"neighbor {address(name, router)}"
            internal = [f"neighbor {address(other, router)}" for other in self.others(router)]
            lines += [f"{upstream} remote-as {65001 + number}", *(f"{one} remote-as internal" for one in internal)]
            lines += [f"{one} timers connect 1" for one in (upstream, *internal)]
            lines += [f"address-family {family} unicast", *(f"{one} activate" for one in (upstream, *internal))]
            lines += [f"{upstream} route-map preference in", f"{upstream} route-map nothing out"]
            lines += [f"{one} next-hop-self" for one in internal]
            lines += [f"{one} addpath-tx-all-paths" for one in internal] * self.add_path
            lines += ["exit-address-family"]
        return "\n".join([*lines, "exit"]) + "\n"

    def wait_rest(self) -> None:
        """Until every exit has every path, and the traffic leaves by u1."""
        self.wait_table(len(self.routers))
        self.wait_rib("u1")
        for router in self.routers[1:]:
            wanted = ["to-r1"] * len(self.outermost())
            until(lambda: [min(self[router].members(one), default="") for one in self.outermost()] == wanted, router)
        for router in self.routers:
            self[router].wait_quiet(self.patience)
        self.wait_delivery("u1")

    def crossings(self, near: str = "r1", far: str = "r2") -> int:
        """How many of the probe's packets a router has received from another, since count_crossings()."""
        items = self[near].run("nft", "list", "counter", "netdev", "crossings", far).split()
        return int(items[items.index("packets") + 1])

    def count_crossings(self, near: str = "r1", far: str = "r2") -> None:
        hook = f'type filter hook ingress device "to-{far}" priority 0'
        chain = f"chain {far} {{ {hook}; meta l4proto udp counter name {far}; }}"
        self[near].run("nft", "-f", "-", text=f"table netdev crossings {{ counter {far} {{}}; {chain}; }}")
