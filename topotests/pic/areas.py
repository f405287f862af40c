# SPDX-License-Identifier: GPL-2.0-or-later
"""Two OSPF areas, whose border routers summarise the preferred egress away.

                   area 0        |  area 1
             +--- stock --- abr1 ---+
    source - r1                  |  e1 --- sink
             +--- bird ---- abr2 ---+       |
             +--- e2 -----------------------+

"stock" is FRR without the modules, and "bird" is BIRD. r1 prefers the way over abr1.
"""

from typing import Any

from pic import table
from pic.bird import Bird, channel
from pic.core import igp_config
from pic.fed import RANGES, FedNetwork
from pic.wait import until

BORDERS = ["abr1", "abr2"]
BACKBONE = {("r1", "stock"): 10, ("stock", "abr1"): 10, ("r1", "bird"): 20, ("bird", "abr2"): 10, ("r1", "e2"): 10}
LINKS = BACKBONE | {(name, "e1"): 10 for name in BORDERS}
SUMMARY = "172.16.0.0/24"


class Areas(FedNetwork):
    def __init__(self, keepalive: int = 20, **options: Any) -> None:
        super().__init__(**options)
        self.keepalive = keepalive
        # Further statements for an egress's BIRD session, by the name of the egress.
        self.session_options: dict[str, str] = {}
        self.blocks = [table.IPV4]

    def build(self) -> None:
        for name in ("stock", "bird", *BORDERS):
            self.add(name)
        for name in ("e1", "e2"):
            self.add_exit(name)
        for a, b in LINKS:
            self.link(a, b)
        self.route("stock", "abr1", RANGES[0])
        self.route("bird", "abr2", RANGES[0])
        self.restore_transit()
        self.r1.sysctl("net.ipv4.nexthop_compat_mode", self.compat_mode)
        self._start_bird()
        for name in ("stock", "e1", "e2"):
            self[name].start(["ospfd"], self._ospf(name))
        for name in BORDERS:
            config = f"router ospf\narea 1 range {SUMMARY}\nexit\n" + "pic unreachable announce\n" * self.pic
            self[name].start(["ospfd"], self._ospf(name) + config, self.pic)
        for name, bird in self.birds.items():
            options = f"default bgp_local_pref {200 if name == 'e1' else 100}; {self.session_options.get(name, '')}"
            bird.session("four", self[name].loopback, 65000, self.r1.loopback, channel("ipv4"), options)
        self.start_router()

    def start_router(self) -> None:
        lines = ["pic unreachable receive"] * self.pic + ["router bgp 65000", f"timers bgp {self.keepalive} 60"]
        for name in self.birds:
            neighbor = f"neighbor {self[name].loopback}"
            lines += [f"{neighbor} remote-as 65000", f"{neighbor} update-source lo", f"{neighbor} timers connect 1"]
        self.r1.start(["ospfd", "bgpd"], self._ospf("r1") + "\n".join(lines) + "\n", self.pic)

    def _ospf(self, name: str) -> str:
        metrics = {b if a == name else a: metric for (a, b), metric in LINKS.items() if name in (a, b)}
        inside = list(metrics) * (name == "e1") + ["e1", "lo"] * (name in (*BORDERS, "e1"))
        return igp_config("ospfv2", self[name].loopback, metrics, {link: 1 for link in inside})

    def _start_bird(self) -> None:
        self.bystander = Bird(self["bird"])
        self.bystander.protocols["kernel"] = "protocol kernel { ipv4 { export all; }; }"
        link = 'interface "to-*" { type ptp; hello 1; dead 40; retransmit 2; cost 10; };'
        self.bystander.protocols["ospf"] = f"protocol ospf v2 core {{ ipv4 {{ import all; }}; area 0 {{ {link} }}; }}"
        self.bystander.apply()

    def restore_transit(self) -> None:
        for name in BORDERS:
            self.route(name, "e1", RANGES[0])

    def summaries(self, prefix: str, name: str = "r1") -> dict[str, int]:
        """The metric of each border router's live summary for a prefix, in a router's database."""
        address, length = prefix.split("/")
        names = {self[border].loopback: border for border in BORDERS}
        areas = self[name].show(f"ip ospf database summary {address}", "ospfd")["summaryLinkStates"]["areas"]
        return {
            names[lsa["advertisingRouter"]]: lsa["tos0Metric"]
            for lsa in areas.get("0.0.0.0", [])
            if lsa["lsaAge"] < 3600 and lsa["networkMask"] == int(length)
        }

    def wait_borders(self, observer: str = "r1") -> None:
        for name in BORDERS:
            until(lambda: self["e1"].loopback in self[name].run("ip", "route"), f"{name} to reach e1")
        until(lambda: self.summaries(SUMMARY, observer).keys() == set(BORDERS), "both summaries")
        # A summary may arrive seconds before the router LSAs that lead to its border router, and counts only then.
        for name in BORDERS:
            until(lambda: self[name].loopback in self[observer].ask("ospfd", "show ip ospf border-routers"), name)

    def kill_e1(self) -> None:
        self["e1"].ip(*(f"link set to-{name} down" for name in BORDERS))

    def revive_e1(self) -> None:
        with self["e1"].paused("ospfd"):
            self["e1"].ip(*(f"link set to-{name} up" for name in BORDERS))
            self.restore_transit()
