# SPDX-License-Identifier: GPL-2.0-or-later
"""A router with every common kind of neighbour, for comparing it with a stock one.

             +- u1, u2         eBGP upstreams
             +- lan - a1 … a4  eBGP speakers of one AS on a LAN
    source - r1
             +- p1 - e1        an OSPF core, with the iBGP egresses e1 and e2
             +- p2 - e1, e2
             +- e2

Every neighbour of r1 owns all the addresses that are probed, so a packet ends at its first hop.
The source is a BGP customer. All nodes but r1 run BIRD, and all have the kernel's default settings.
"""

from dataclasses import dataclass, field
from typing import Iterable

from pic.bird import Bird, channel
from pic.network import Network
from pic.wait import until

OWNED = ["10.0.0.0/8", "203.0.113.0/24", "2001:db8::/32", "3fff::/20"]
UPSTREAMS = {"u1": 65001, "u2": 65002}
LAN_AS, CUSTOMER_AS, LAN_NUMBER = 65010, 65020, 100
EGRESSES = ["e1", "e2"]
CORE_LINKS = [("r1", "p1"), ("r1", "p2"), ("r1", "e2"), ("p1", "e1"), ("p2", "e1"), ("p2", "e2")]
# Unlike the costs of r1's links it is no multiple of ten. ospf6d may miss an equal path that has more hops.
FAR_COST = 11
BFD = 'protocol bfd { interface "*" { interval 300 ms; multiplier 10; }; }'


@dataclass(frozen=True)
class Destination:
    """A prefix of each family. The hosts that are probed in them lie in no longer prefix."""

    prefixes: tuple[str, str]
    stems: tuple[str, str]


def numbered(number: int) -> Destination:
    return Destination((f"10.{number}.0.0/24", f"2001:db8:{number}::/48"), (f"10.{number}.0.", f"2001:db8:{number}::"))


COVER = Destination(("10.0.0.0/8", "2001:db8::/32"), ("10.200.0.", "2001:db8:200::"))
DEFAULT = Destination(("0.0.0.0/0", "::/0"), ("203.0.113.", "3fff::"))


@dataclass
class Plan:
    """What a site is built with."""

    lan_nodes: int = 4
    # The OSPF costs of r1's links. Every other link costs FAR_COST.
    costs: dict[str, int] = field(default_factory=lambda: {"p1": 10, "p2": 20, "e2": 20})
    # The kernel's settings on r1 before FRR starts.
    sysctls: dict[str, int] = field(default_factory=dict)


class Site(Network):
    is_bare = True

    def __init__(self, plan: Plan, pic: bool = True) -> None:
        super().__init__()
        self.plan, self.pic = plan, pic
        self.lan_nodes = [f"a{number}" for number in range(1, plan.lan_nodes + 1)]
        self.speakers = [*UPSTREAMS, *self.lan_nodes, *EGRESSES]
        self.first_hops = [*UPSTREAMS, *self.lan_nodes, "p1", "p2", "e2"]
        self.birds: dict[str, Bird] = {}

    def build(self) -> None:
        self.birds = {name: Bird(self.add(name)) for name in [*self.speakers, "p1", "p2"]}
        self.birds["source"] = Bird(self.source)
        for ends in [("r1", name) for name in UPSTREAMS] + CORE_LINKS:
            self.link(*ends)
        self._add_lan()
        for name in self.first_hops:
            self[name].ip(*(f"route add local {prefix} dev lo" for prefix in OWNED))
            self._route_to_source(name)
        # Flows are then hashed alike on both routers, and every probe gets its ICMP error.
        self.source.sysctl("net.ipv6.auto_flowlabels", 0)
        self.r1.attempt("sysctl", "-qw", "net.ipv4.fib_multipath_hash_seed=1")
        for name, value in ({"net.ipv4.icmp_ratemask": 0, "net.ipv6.icmp.ratemask": 127} | self.plan.sysctls).items():
            self.r1.sysctl(name, value)

        for name, asn in self.external_peers().items():
            self._peer(name, asn, self.addresses(name), self.local_addresses(name))
        for name in EGRESSES:
            self._peer(name, 65000, self.addresses(name), [self.r1.loopback, self.r1.loopback6])
        for name in ("p1", "p2", *EGRESSES):
            self._run_ospf(name)
        for bird in self.birds.values():
            bird.apply()
        self.r1.start(["ospfd", "ospf6d", "staticd", "bgpd", "bfdd"], self._config(), self.pic)

    def _add_lan(self) -> None:
        lan = self.add("lan")
        lan.ip("link add bridge up type bridge mcast_snooping 0")
        for host, name in enumerate(["r1", *self.lan_nodes], 1):
            self.topology.add_link(self[name].gear, lan.gear, "to-lan", f"to-{name}")
            lan.ip(f"link set to-{name} master bridge up")
            self.ends[name, "lan"] = LAN_NUMBER, host
            self.bring_up(name, "lan")

    def link_of(self, name: str) -> str:
        """The node at the far end of the link over which r1 reaches a neighbour."""
        return "lan" if name in self.lan_nodes else name

    def addresses(self, name: str) -> list[str]:
        """Those that a BGP peer of r1 speaks from."""
        if name in EGRESSES:
            return [self[name].loopback, self[name].loopback6]
        far = "lan" if name in self.lan_nodes else "r1"
        return [self.address(name, far), self.address6(name, far)]

    def local_addresses(self, name: str) -> list[str]:
        """Those of r1 on its link to a neighbour."""
        return [self.address("r1", self.link_of(name)), self.address6("r1", self.link_of(name))]

    def external_peers(self) -> dict[str, int]:
        return UPSTREAMS | dict.fromkeys(self.lan_nodes, LAN_AS) | {"source": CUSTOMER_AS}

    def _route_to_source(self, name: str) -> None:
        self[name].ip(f"route replace {self.source.loopback} via {self.local_addresses(name)[0]}")

    def mend(self, near: str, far: str) -> None:
        super().mend(near, far)
        if near == "r1" and far in self.first_hops:
            self._route_to_source(far)

    def _peer(self, name: str, asn: int, own: list[str], theirs: list[str]) -> None:
        bird = self.birds[name]
        bird.protocols["bfd"] = BFD
        for session, family, local, remote in zip(("four", "six"), ("ipv4", "ipv6"), own, theirs):
            accept = "all" if name == "source" else "none"
            options = "" if name in EGRESSES else "bfd on;"
            routes = channel(family, export="where source = RTS_STATIC", accept=accept)
            bird.session(session, local, asn, remote, routes, options)

    def _run_ospf(self, name: str) -> None:
        link = f'interface "to-*" {{ type ptp; cost {FAR_COST}; hello 1; dead 40; retransmit 2; }};'
        stubs = {"v2": f"{self[name].loopback}/32", "v3": f"{self[name].loopback6}/128"}
        # e2 is a hop nearer than e1, and this lets the two be at the same distance.
        stub_cost = 1 + FAR_COST * (name == "e2")
        for version, family in (("v2", "ipv4"), ("v3", "ipv6")):
            area = f"area 0 {{ {link} stubnet {stubs[version]} {{ cost {stub_cost}; }}; }};"
            export = f"{family} {{ export where source = RTS_OSPF; }};"
            self.birds[name].protocols[version] = f"protocol ospf {version} {{ {area} }}"
            self.birds[name].protocols[family] = f"protocol kernel {{ {export} }}"

    def _config(self) -> str:
        lines = ["zebra route-map delay-timer 1", "bgp route-map delay-timer 1", "zebra nexthop-group keep 1"]
        lines += [f"ip route {self.source.loopback}/32 {self.address('source', 'r1')}"]
        lines += ["bfd", "profile slow", "receive-interval 300", "transmit-interval 300", "detect-multiplier 10"]
        lines += ["exit", "exit"]
        for router in ("ospf", "ospf6"):
            lines += [f"router {router}", f"{router} router-id {self.r1.loopback}", "timers throttle spf 0 0 0"]
            lines += ["timers lsa min-arrival 0"] + ["timers throttle lsa all 0"] * (router == "ospf") + ["exit"]
        lines += ["interface lo", "ip ospf area 0", "ipv6 ospf6 area 0", "exit"]
        for name, cost in self.plan.costs.items():
            lines += [f"interface to-{name}"]
            for ospf in ("ip ospf", "ipv6 ospf6"):
                lines += [f"{ospf} area 0", f"{ospf} network point-to-point", f"{ospf} cost {cost}"]
                lines += [f"{ospf} hello-interval 1", f"{ospf} dead-interval 40", f"{ospf} retransmit-interval 2"]
                lines += [f"{ospf} mtu-ignore"]
            lines += ["exit"]
        # Otherwise the older of two equal paths wins, which may differ between the two routers.
        lines += ["router bgp 65000", f"bgp router-id {self.r1.loopback}", "bgp bestpath compare-routerid"]
        lines += ["no bgp ebgp-requires-policy", "no bgp default ipv4-unicast"]
        for name, asn in (self.external_peers() | dict.fromkeys(EGRESSES, 65000)).items():
            for family, peer, own in zip(("ipv4", "ipv6"), self.addresses(name), (self.r1.loopback, self.r1.loopback6)):
                lines += [f"neighbor {peer} remote-as {asn}", f"neighbor {peer} timers connect 1"]
                lines += [f"neighbor {peer} update-source {own}"] * (name in EGRESSES)
                lines += [f"address-family {family} unicast", f"neighbor {peer} activate", "exit-address-family"]
        return "\n".join([*lines, "exit"]) + "\n"

    def announce(self, name: str, lengths: dict[Destination, int]) -> None:
        """Sets all that a speaker announces, each destination with an AS path of the given length."""
        own = name not in EGRESSES
        for index, block in enumerate(("routes4", "routes6")):
            prepends = {one.prefixes[index]: "bgp_path.prepend(64600);" * (n - own) for one, n in lengths.items()}
            routes = [f"{prefix} bgp_origin = ORIGIN_IGP; {prepend}" for prefix, prepend in prepends.items()]
            self.birds[name].routes(block, routes)
        self.birds[name].apply()

    def announce_only(self, destination: Destination, **lengths: int) -> None:
        """Leaves r1 with nothing but these speakers' paths to one destination."""
        for name in self.speakers:
            self.announce(name, {destination: lengths[name]} if name in lengths else {})

    def wait_igp(self) -> None:
        """Until OSPF reaches each of r1's neighbours in the core over their own link, as it does at the usual costs."""
        for name in self.plan.costs:
            for loopback in (self[name].loopback, self[name].loopback6):
                until(lambda: f" to-{name} " in self.r1.attempt("ip", "route", "get", loopback)[1], f"OSPF to {name}")

    def wait_sessions(self, absent: Iterable[str] = ()) -> None:
        """Both ends are asked, since bgpd may not yet know that its peer has given up a session."""
        present = {*self.speakers, "source"} - set(absent)
        wanted = {peer for name in present for peer in self.addresses(name)}

        def missing() -> set[str]:
            shown = {name: self.birds[name].control("show protocols") for name in present}
            if far := {f"{name}: {text}" for name, text in shown.items() if text.count("Established") < 2}:
                return far
            families = self.r1.show("bgp summary", "bgpd").values()
            peers = {name: peer for family in families for name, peer in family["peers"].items()}
            return {name for name in wanted if peers.get(name, {}).get("state") != "Established"}

        def check() -> bool:
            absentees = missing()
            assert not absentees, absentees
            return True

        until(check, "the BGP sessions", 120)
