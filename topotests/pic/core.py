# SPDX-License-Identifier: GPL-2.0-or-later
"""An IGP core with two egresses that speak iBGP to r1.

             +- p1 -+
             |      e1 -+
    source - r1 - p2 -+  sink
             |          |
             +---- e2 --+

Both egresses are at metric 20. The way to e1 over p2 costs 40.
"""

import re
from typing import Any, Optional

from pic import table
from pic.bird import channel
from pic.fed import RANGES, FedNetwork
from pic.wait import until

METRICS = {("r1", "p1"): 10, ("p1", "e1"): 10, ("r1", "p2"): 20, ("p2", "e1"): 20, ("r1", "e2"): 20}
DAEMONS = {"ospf": ["ospfd", "ospf6d"], "isis": ["isisd"]}


def igp_metric(igp: str, metric: int) -> list[str]:
    if igp == "isis":
        return [f"isis metric {metric}"]
    return [f"ip ospf cost {metric}", f"ipv6 ospf6 cost {metric}"]


def igp_config(igp: str, router_id: str, metrics: dict[str, int], areas: Optional[dict[str, int]] = None) -> str:
    """The IGP with every throttle at its least. "ospfv2" is without OSPFv3, and takes areas for links."""
    if igp == "isis":
        system = f"{int(router_id.split('.')[3]):04}"
        router = f"""router isis core
            is-type level-2-only
            net 49.0001.0000.0000.{system}.00
            lsp-gen-interval 1
            spf-delay-ietf init-delay 0 short-delay 0 long-delay 0 holddown 0 time-to-learn 0
            exit"""
        member = "ip router isis core\nipv6 router isis core"
        link = "isis network point-to-point\nisis hello-interval 1\nisis hello-multiplier 30"
        loopback = "isis passive"
    else:
        router = f"""router ospf
            ospf router-id {router_id}
            timers throttle spf 0 0 0
            timers throttle lsa all 0
            timers lsa min-arrival 0
            exit
            router ospf6
            ospf6 router-id {router_id}
            timers throttle spf 0 0 0
            timers lsa min-arrival 0
            exit"""
        member = "ip ospf area {}\nipv6 ospf6 area 0"
        link = """ip ospf network point-to-point
            ip ospf hello-interval 1
            ip ospf dead-interval 40
            ip ospf retransmit-interval 2
            ipv6 ospf6 network point-to-point
            ipv6 ospf6 hello-interval 1
            ipv6 ospf6 retransmit-interval 1"""
        loopback = ""
    areas = areas or {}
    lines = [router, "interface lo", member.format(areas.get("lo", 0)), loopback, "exit"]
    for neighbour, metric in metrics.items():
        lines += [f"interface to-{neighbour}", member.format(areas.get(neighbour, 0)), link]
        lines += [*igp_metric(igp, metric), "exit"]
    config = "\n".join(lines) + "\n"
    return re.sub(r"router ospf6.*?exit|ipv6 ospf6[^\n]*", "", config, flags=re.DOTALL) if igp == "ospfv2" else config


class Core(FedNetwork):
    def __init__(self, igp: str, multipath: bool = True, reflected: bool = False, **options: Any) -> None:
        """Without multipath, e1 is preferred. If reflected, r1's only peer is p2, which sends all paths."""
        super().__init__(**options)
        self.igp, self.multipath, self.reflected = igp, multipath, reflected

    def build(self) -> None:
        self.add("p1")
        self.add("p2")
        for name in ("e1", "e2"):
            self.add_exit(name)
        for a, b in METRICS:
            self.link(a, b)
        self.e1_link_local = {name: self.link_local_address("e1", name) for name in ("p1", "p2")}
        self.restore_transit()
        self.r1.sysctl("net.ipv4.nexthop_compat_mode", self.compat_mode)

        daemons = DAEMONS[self.igp] + ["bfdd"]
        for name in ("p1", "p2", "e1", "e2"):
            if name == "p2" and self.reflected:
                self[name].start(daemons + ["bgpd"], self._igp(name) + self._bgp(name, "r1", "e1", "e2"))
            else:
                self[name].start(daemons, self._igp(name))
        self.start_router()
        hub = self["p2" if self.reflected else "r1"]
        for name, bird in self.birds.items():
            preference = 200 if name == "e1" and not self.multipath else 100
            options = f"default bgp_local_pref {preference};"
            ipv6 = channel("ipv6") + channel("ipv4", "extended next hop;", f"where net ~ {table.IPV4_OVER_IPV6.range}")
            ipv4 = channel("ipv4", export=f"where net ~ {table.IPV4.range}")
            bird.session("four", self[name].loopback, 65000, hub.loopback, ipv4, options)
            bird.session("six", self[name].loopback6, 65000, hub.loopback6, ipv6, options)

    def start_router(self, *zebra: str) -> None:
        peers = ["p2"] if self.reflected else list(self.birds)
        daemons = DAEMONS[self.igp] + ["bfdd", "staticd", "bgpd"]
        self.r1.start(daemons, self._igp("r1") + self._bgp("r1", *peers), self.pic, zebra)

    def restore_transit(self) -> None:
        """The core routers have no BGP. Their routes go when their links do."""
        for name in ("p1", "p2"):
            # The kernel refuses a global IPv6 gateway while ospf6d still has a route to its subnet.
            gateways = {False: self.address("e1", name), True: self.e1_link_local[name]}
            self[name].ip(*(f"route replace {prefix} via {gateways[':' in prefix]} dev to-e1" for prefix in RANGES))

    def _igp(self, name: str) -> str:
        metrics = {b if a == name else a: metric for (a, b), metric in METRICS.items() if name in (a, b)}
        return igp_config(self.igp, self[name].loopback, metrics)

    def _bgp(self, own: str, *peers: str) -> str:
        lines = ["router bgp 65000", f"bgp router-id {self[own].loopback}"]
        for group, source in (("four", self[own].loopback), ("six", self[own].loopback6)):
            lines += [f"neighbor {group} peer-group", f"neighbor {group} remote-as 65000"]
            lines += [f"neighbor {group} update-source {source}", f"neighbor {group} timers connect 1"]
        lines += ["neighbor six capability extended-nexthop"]
        for name in peers:
            lines += [f"neighbor {self[name].loopback} peer-group four"]
            lines += [f"neighbor {self[name].loopback6} peer-group six"]
        for family, group in (("ipv4", "four"), ("ipv6", "six")):
            lines += [f"address-family {family} unicast", f"neighbor {group} activate"]
            if family == "ipv4" and table.IPV4_OVER_IPV6 not in self.blocks:
                lines += ["no neighbor six activate"]
            if own != "r1":
                lines += [f"neighbor {group} route-reflector-client", f"neighbor {group} addpath-tx-all-paths"]
            lines += ["exit-address-family"]
        return "\n".join(lines + ["exit"] + ["bgp no-rib"] * (own != "r1")) + "\n"

    def load(self, size: int, *neighbours: str, exits: int = 2) -> None:
        """Announces a table, and waits until r1 sends it to these neighbours."""
        self.announce(size)
        self.wait_table(exits)
        self.wait_rib(*neighbours)

    def has_adjacencies(self, name: str = "r1") -> bool:
        """Whether a router's OSPF has every link in its database, from both ends."""
        four = self[name].ask("ospfd", "show ip ospf database router")
        six = self[name].ask("ospf6d", "show ipv6 ospf6 database router detail")
        return four.count("another Router") == six.count("Point-To-Point") == 2 * len(METRICS)

    def wait_detour(self) -> None:
        """Until the IGP knows the way to e1 over p2, which no route shows."""

        def set_metrics(metric: int) -> None:
            self.set_metric("r1", "p2", metric)
            self.set_metric("p2", "e1", metric)

        before = self.rib_interfaces()
        set_metrics(1)
        self.wait_rib("p2")
        set_metrics(20)
        self.wait_rib(*before.pop())

    def wait_igp_to_lose(self, name: str) -> None:
        for family, host in (("ip", f"{self[name].loopback}/32"), ("ipv6", f"{self[name].loopback6}/128")):
            until(lambda: host not in self.r1.show(f"{family} route", "zebra"), f"the IGP to lose {host}")

    def kill_e1(self) -> None:
        """No link of r1's own goes down: only the IGP can tell it."""
        self["e1"].ip("link set to-p2 down", "link set to-p1 down")

    def revive_e1(self) -> None:
        """The core gets its routes back first, as it would have them by the IGP."""
        with self["e1"].paused(*DAEMONS[self.igp]):
            self["e1"].ip("link set to-p1 up", "link set to-p2 up")
            self.restore_transit()

    def set_metric(self, near: str, far: str, metric: int) -> None:
        """Works while the node's bgpd is stopped."""
        for daemon, line in zip(DAEMONS[self.igp], igp_metric(self.igp, metric)):
            self[near].configure_daemon(daemon, f"interface to-{far}", line)
