# SPDX-License-Identifier: GPL-2.0-or-later
"""An EVPN fabric in which r1 and the VTEPs v1 and v2 share one L3VNI.

               +--- v1 ---+
    source - r1           sink
             | +--- v2 ---+
           spine

The spine's BGP is scripted, and passes on the type-5 routes of both VTEPs in one session. It carries no traffic.
The underlay is OSPF with an iBGP overlay, or eBGP with an eBGP overlay.
"""

import ipaddress
import json
import socket
import struct
from typing import Iterable, Iterator, Optional

from pic import speaker, table
from pic.core import igp_config
from pic.network import Network
from pic.wait import until

VTEPS = ["v1", "v2"]
BLOCKS = (table.IPV4, table.IPV6)
VNI, SVI, VXLAN = 10, "br10", "vni10"
EVPN = (25, 70)
LOCAL_PREF, ORIGINATOR_ID, EXTENDED_COMMUNITIES = 5, 9, 16
ROUTE_TARGET, VXLAN_ENCAPSULATION = struct.pack("!BBHI", 0, 2, 65000, 1), struct.pack("!BB4xH", 3, 12, 8)
SPINE_AS, ROUTES_PER_UPDATE = 65100, 60
BFD_PROFILE = "bfd\nprofile vtep\nreceive-interval 200\ntransmit-interval 200\ndetect-multiplier 10\nexit\nexit\n"
# A repair deletes a VTEP's member in each family, and perhaps a copy of that member.
REPAIR_WRITES = 4

# The router MAC in each neighbour entry on the SVI, and the VTEP in each FDB entry.
Entries = dict[str, str]


def _type_5(prefix: str, vtep: str, vni: int) -> bytes:
    address, length = prefix.split("/")
    packed = socket.inet_pton(socket.AF_INET6 if ":" in address else socket.AF_INET, address)
    distinguisher = struct.pack("!HHI", 0, 65000, VTEPS.index(vtep))
    route = distinguisher + bytes(14) + bytes([int(length)]) + packed + bytes(len(packed)) + vni.to_bytes(3, "big")
    return bytes([5, len(route)]) + route


class Fabric(Network):
    """A tenant in the default VRF needs no VRF device."""

    is_bare = True

    def __init__(self, underlay: str = "ospf", vrf: str = "default", pic: bool = True) -> None:
        super().__init__()
        self.underlay, self.vrf, self.pic = underlay, vrf, pic
        self.router_macs = {name: f"02:00:00:00:05:0{number}" for number, name in enumerate(VTEPS, 1)}
        self.session: Optional[socket.socket] = None
        self.size = 0

    def build(self) -> None:
        for name in (*VTEPS, "spine"):
            self.add(name)
            self.link("r1", name)
        for name in VTEPS:
            self.link(name, "sink")
            self.route(name, "sink", *(block.range for block in BLOCKS))
            self._add_l3vni(name, self.router_macs[name])
            self[name].start(self._daemons(), self._vtep_config(name))
        self._add_l3vni("r1", "02:00:00:00:05:00")
        if self.vrf != "default":
            self.r1.ip(f"link add {self.vrf} up type vrf table 10")
            self.r1.ip(*(f"link set {link} master {self.vrf}" for link in (SVI, "to-source")))
        self.r1.sysctl("net.ipv4.nexthop_compat_mode", 0)
        self.r1.start(self._daemons(), self._config(), self.pic)
        self.connect()

    def __exit__(self, failure: Optional[type], *details: object) -> None:
        super().__exit__(failure)
        if self.session:
            self.session.close()

    def _add_l3vni(self, name: str, router_mac: str) -> None:
        self[name].ip(
            f"link add {SVI} address {router_mac} up type bridge mcast_snooping 0",
            f"link add {VXLAN} master {SVI} type vxlan id {VNI} local {self[name].loopback} dstport 4789 nolearning",
            # Without a flooding fallback, a packet arrives only if the bridge has its FDB entry too.
            f"link set {VXLAN} type bridge_slave learning off flood off",
            f"link set {VXLAN} up",
        )

    def _daemons(self) -> list[str]:
        return ["bfdd", "bgpd"] + ["ospfd"] * (self.underlay == "ospf")

    def _igp(self, name: str, neighbours: Iterable[str]) -> str:
        metrics = dict.fromkeys(neighbours, 10)
        return igp_config("ospfv2", self[name].loopback, metrics) if self.underlay == "ospf" else ""

    def _asn(self, name: str) -> int:
        return 65001 + VTEPS.index(name) if self.underlay == "ebgp" and name != "r1" else 65000

    def _bgp(self, name: str, peers: Iterable[str]) -> list[str]:
        """With OSPF, r1 has a session with each VTEP's loopback only for the sake of its BFD."""
        own = self[name].loopback
        lines = [f"router bgp {self._asn(name)}", f"bgp router-id {own}", "no bgp ebgp-requires-policy"]
        for peer in peers:
            address = self[peer].loopback if self.underlay == "ospf" else self.address(peer, name)
            settings = [f"remote-as {self._asn(peer)}", "timers connect 1"]
            settings += [f"update-source {own}"] * (self.underlay == "ospf")
            lines += [f"neighbor {address} {setting}" for setting in settings]
        return lines + [f"address-family ipv4 unicast\nnetwork {own}/32\nexit"] * (self.underlay == "ebgp")

    def _vtep_config(self, name: str) -> str:
        """r1 would pass on the routes that it imports into the default VRF, so a VTEP takes only r1's loopback."""
        r1 = self.r1.loopback if self.underlay == "ospf" else self.address("r1", name)
        lines = [f"ip prefix-list r1 permit {self.r1.loopback}/32", *self._bgp(name, ["r1"])]
        lines += ["address-family ipv4 unicast", f"neighbor {r1} prefix-list r1 in", "exit", "exit"]
        return BFD_PROFILE + self._igp(name, ["r1"]) + "\n".join(lines) + "\n"

    def _spine_asn(self) -> int:
        return 65000 if self.underlay == "ospf" else SPINE_AS

    def vni_lines(self, negation: str = "") -> list[str]:
        line = f"{negation}vni {VNI}"
        return [line] if self.vrf == "default" else [f"vrf {self.vrf}", line, "exit-vrf"]

    def _config(self) -> str:
        spine = self.address("spine", "r1")
        lines = self.vni_lines() + self._bgp("r1", VTEPS)
        lines += [f"neighbor {spine} remote-as {self._spine_asn()}", f"neighbor {spine} passive"]
        lines += ["address-family l2vpn evpn", f"neighbor {spine} activate", "advertise-all-vni", "exit"]
        if self.vrf != "default":
            lines += ["exit", f"router bgp 65000 vrf {self.vrf}", f"bgp router-id {self.r1.loopback}"]
        lines += ["address-family l2vpn evpn", "route-target import 65000:1", "exit", "exit"]
        return BFD_PROFILE + self._igp("r1", VTEPS) + "\n".join(lines) + "\n"

    def connect(self) -> None:
        """Opens the spine's session, once r1 has the underlay's routes."""
        for name in VTEPS:
            self.wait_underlay(name, True)
        if self.session:
            self.session.close()
        local, remote = self.address("spine", "r1"), self.address("r1", "spine")
        self.session = speaker.wait_session(self["spine"], self._spine_asn(), local, remote, EVPN)

    def wait_underlay(self, name: str, has_route: bool) -> None:
        until(lambda: bool(self.r1.run("ip", "route", "show", self[name].loopback)) == has_route, f"{name}'s route")

    def resize(self, size: int) -> None:
        """Sets the number of prefixes of each family that are announced from now on."""
        self.size = size
        self.probed = self.own(address for block in BLOCKS for address in block.sample(size, 32))

    def _attributes(self, name: str, rank: int) -> bytes:
        """The higher its rank, the less a path is preferred."""
        attributes = speaker.attribute(0x40, speaker.ORIGIN, b"\0")
        if self.underlay == "ospf":
            attributes += speaker.attribute(0x40, speaker.AS_PATH, b"")
            attributes += speaker.attribute(0x40, LOCAL_PREF, (100 - rank).to_bytes(4, "big"))
            attributes += speaker.attribute(0x80, ORIGINATOR_ID, ipaddress.ip_address(self[name].loopback).packed)
        else:
            path = bytes([2, 1 + rank]) + SPINE_AS.to_bytes(4, "big") * (1 + rank)
            attributes += speaker.attribute(0x40, speaker.AS_PATH, path)
        router_mac = b"\6\3" + bytes.fromhex(self.router_macs[name].replace(":", ""))
        communities = ROUTE_TARGET + VXLAN_ENCAPSULATION + router_mac
        return attributes + speaker.attribute(0xC0, EXTENDED_COMMUNITIES, communities)

    def _routes(self, name: str, prefixes: Iterable[str], vni: int) -> Iterator[bytes]:
        chosen = list(prefixes) or [prefix for block in BLOCKS for prefix in block.prefixes(self.size)]
        for at in range(0, len(chosen), ROUTES_PER_UPDATE):
            yield b"".join(_type_5(prefix, name, vni) for prefix in chosen[at : at + ROUTES_PER_UPDATE])

    def announce(self, name: str, rank: int = 0, prefixes: Iterable[str] = (), vni: int = VNI) -> None:
        """By default, the whole table."""
        assert self.session
        nexthop = ipaddress.ip_address(self[name].loopback).packed
        for routes in self._routes(name, prefixes, vni):
            self.session.sendall(speaker.update(self._attributes(name, rank) + speaker.reach(EVPN, nexthop, routes)))

    def withdraw(self, name: str, prefixes: Iterable[str] = ()) -> None:
        assert self.session
        for routes in self._routes(name, prefixes, VNI):
            unreach = speaker.attribute(0x80, speaker.MP_UNREACH, struct.pack("!HB", *EVPN) + routes)
            self.session.sendall(speaker.update(unreach))

    def set_router_mac(self, name: str, router_mac: str) -> None:
        """The VTEP takes only packets for this address from now on. It has yet to announce it."""
        self.router_macs[name] = router_mac
        self[name].ip(f"link set {SVI} address {router_mac}")

    def lose_vtep(self, name: str) -> None:
        """The VTEP gives up its address, and the underlay withdraws the route to it."""
        self[name].ip(f"addr del {self[name].loopback}/32 dev lo")
        self.wait_underlay(name, False)

    def revive_vtep(self, name: str) -> None:
        self[name].ip(f"addr add {self[name].loopback}/32 dev lo")
        self.wait_underlay(name, True)

    def entries(self) -> Entries:
        """What r1's kernel has for the VTEPs."""
        neighbours = self.r1.ip_json(f"neighbour show dev {SVI} nud all")
        fdb = json.loads(self.r1.run("bridge", "-json", "fdb", "show", "dev", VXLAN))
        found = {entry["dst"]: entry.get("lladdr", "") for entry in neighbours if "extern_learn" in entry}
        return found | {entry["mac"]: entry["dst"] for entry in fdb if "dst" in entry}

    def entries_for(self, *names: str) -> Entries:
        found: Entries = {}
        for name in names:
            vtep, router_mac = self[name].loopback, self.router_macs[name]
            found |= {vtep: router_mac, f"::ffff:{vtep}": router_mac, router_mac: vtep}
        return found

    def wait_entries(self, *names: str) -> None:
        """Until r1's kernel has the entries of just these VTEPs."""

        def check() -> bool:
            found = self.entries()
            assert found == self.entries_for(*names), found
            return True

        until(check, f"the entries of {names}")

    def wait_protected(self, routes: Optional[int] = None) -> None:
        wanted = 2 * self.size if routes is None else routes
        until(lambda: self.r1.coverage("protectedByPic", self.vrf) == wanted, f"{wanted} protected routes", 120)
        self.r1.settle()
        self.r1.take_repairs(1)

    def prefer_v1(self, size: int) -> None:
        """v2 is announced last, so that it has never been installed."""
        self.resize(size)
        self.announce("v1")
        self.wait_delivery("v1")
        self.announce("v2", rank=1)
        if self.pic:
            self.wait_protected()

    def balance(self, size: int) -> None:
        self.resize(size)
        for name in VTEPS:
            self.announce(name)
        self.wait_delivery(*VTEPS)
        if self.pic:
            self.wait_protected()
