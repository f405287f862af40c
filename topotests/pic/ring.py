# SPDX-License-Identifier: GPL-2.0-or-later
"""An MPLS ring whose ingress r1 has the VRF "red". The egresses' BGP is scripted.

    source = r1 -10- p1 -10- e1 --- sink
             |               |10     |
             20              p2      |
             |               |35     |
             +-------------- e2 -----+

Both egresses are at metric 20. e2 reaches e1 through r1, so only a tunnel to p2
protects the way to e1. The source's second link to r1 is in the default VRF.
With OSPF the core has no IPv6, so IPv6 routes have IPv4-mapped next hops.
"""

import ipaddress
import itertools
import socket
import struct
from typing import Callable, Optional, Union

from pic import speaker, table
from pic.capture import Way, capture
from pic.core import igp_config
from pic.network import Network
from pic.wait import until

METRICS = {("r1", "p1"): 10, ("p1", "e1"): 10, ("e1", "p2"): 10, ("p2", "e2"): 35, ("e2", "r1"): 20}
ROUTERS, EGRESSES = ["r1", "p1", "e1", "p2", "e2"], ["e1", "e2"]
DAEMONS = {"ldp": ["isisd", "ldpd"], "isis-sr": ["isisd"], "ospf-sr": ["ospfd"]}
# Stock zebra keeps the next hops of both if it gets two versions of an LSP within one run of its queue.
SPACED_SPF = "spf-delay-ietf init-delay 500 short-delay 500 long-delay 500 holddown 0 time-to-learn 0"
SPACED_OSPF = "timers throttle spf 500 500 500"
SR_BASE, IPV6_EXPLICIT_NULL, IMPLICIT_NULL, WITHDRAWN = 16000, 2, 3, 0x80000
LABELLED, VPN = {4: (1, 4), 6: (2, 4)}, {4: (1, 128), 6: (2, 128)}
LOCAL_PREF, EXTENDED_COMMUNITIES, PREFIX_SID = 5, 16, 40
ROUTE_TARGET = struct.pack("!BBHI", 0, 2, 65000, 1)


def version_of(address: str) -> int:
    return 6 if ":" in address else 4


def _labelled(prefix: str, label: int, distinguisher: bytes = b"") -> bytes:
    network = ipaddress.ip_network(prefix)
    head = (label << 4 | 1).to_bytes(3, "big") + distinguisher
    return (
        bytes([8 * len(head) + network.prefixlen])
        + head
        + network.network_address.packed[: (network.prefixlen + 7) // 8]
    )


def _distinguisher(name: str) -> bytes:
    return struct.pack("!HHI", 0, 65000, ROUTERS.index(name))


def _internal(preference: int) -> bytes:
    fields = [(speaker.ORIGIN, b"\0"), (speaker.AS_PATH, b""), (LOCAL_PREF, preference.to_bytes(4, "big"))]
    return b"".join(speaker.attribute(0x40, kind, value) for kind, value in fields)


def service_sid(sid: str, is_transposed: bool = False) -> bytes:
    """RFC 9252's SRv6 L3 Service TLV. If the SID is transposed, its function travels in the label."""
    structure = struct.pack("!BH6B", 1, 6, 40, 24, 16, 0, 16 * is_transposed, 64 * is_transposed)
    information = b"\0" + ipaddress.ip_address(sid).packed + b"\0\xff\xff\0" + structure
    service = b"\0" + struct.pack("!BH", 1, len(information)) + information
    return speaker.attribute(0xC0, PREFIX_SID, struct.pack("!BH", 5, len(service)) + service)


def add_vrf(net: Network, router: str, vrf: str, table_id: int, *neighbours: str) -> None:
    net[router].ip(
        f"link add {vrf} up type vrf table {table_id}", *(f"link set to-{n} master {vrf}" for n in neighbours)
    )


def enable_mpls(net: Network, router: str, *neighbours: str) -> None:
    inputs = [f"net.mpls.conf.{link}.input=1" for link in ("lo", *(f"to-{name}" for name in neighbours))]
    net[router].run("sysctl", "-qw", "net.mpls.platform_labels=100000", "net.ipv4.nexthop_compat_mode=0", *inputs)


class Ring(Network):
    def __init__(self, transport: str) -> None:
        super().__init__()
        self.transport = transport
        self.has_ipv6_core = transport != "ospf-sr"
        self.blocks = [table.IPV4] + [table.IPV6] * self.has_ipv6_core
        self.sessions: dict[str, socket.socket] = {}
        self.size = 0

    def build(self) -> None:
        for name in ROUTERS[1:]:
            self.add(name)
        for a, b in METRICS:
            self.link(a, b)
        self.link("source", "r1", "-core")
        self.source.ip(f"route add 172.16.0.0/24 via {self.address('r1', 'source-core')}")
        add_vrf(self, "r1", "red", 10, "source")
        for name in EGRESSES:
            self.link(name, "sink")
            self[name].ip(f"addr add {self.sid(name, 1)}/64 dev lo")
        for name in ROUTERS:
            enable_mpls(self, name, *self._metrics(name), *["source-core"] * (name == "r1"))
            self.start_router(name)
        self.connect()

    def start_router(self, name: str, *zebra: str) -> None:
        is_ingress = name == "r1"
        config = self._igp(name) + self._bgp() * is_ingress
        self[name].start(DAEMONS[self.transport] + ["bgpd"] * is_ingress, config, is_ingress, zebra)

    def connect(self) -> None:
        """Opens the sessions of the egresses, once r1 has labels for them."""
        for name in EGRESSES:
            if name in self.sessions:
                self.sessions[name].close()
            until(lambda: self.r1.loopback in self[name].run("ip", "route"), "the IGP")
            self.wait_transport(name)
            families = (*LABELLED.values(), *VPN.values())
            node = self[name]
            self.sessions[name] = speaker.wait_session(node, 65000, node.loopback, self.r1.loopback, *families)

    def __exit__(self, failure: Optional[type], *details: object) -> None:
        super().__exit__(failure)
        for session in self.sessions.values():
            session.close()

    def _metrics(self, name: str) -> dict[str, int]:
        metrics = {b if a == name else a: metric for (a, b), metric in METRICS.items() if name in (a, b)}
        # ldpd has a label for a remote LFA only if the best path to its far end is the tunnel.
        return metrics | {"e2": {"p2": 5}, "p2": {"e1": 40}}.get(name, {}) if self.transport == "ldp" else metrics

    def _igp(self, name: str) -> str:
        node, number = self[name], ROUTERS.index(name) + 1
        config = igp_config("ospfv2" if self.transport == "ospf-sr" else "isis", node.loopback, self._metrics(name))
        lines = [config.replace("multiplier 30", "multiplier 100")]
        if self.transport == "ldp":
            lines += [
                "mpls ldp",
                f"router-id {node.loopback}",
                "discovery hello interval 1",
                "discovery hello holdtime 100",
            ]
            lines += ["dual-stack transport-connection prefer ipv4"]
            for family, address in (("ipv4", node.loopback), ("ipv6", node.loopback6)):
                lines += [f"address-family {family}", f"discovery transport-address {address}"]
                lines += ["discovery targeted-hello accept", "ttl-security disable", "exit-address-family"]
            # Only now, since the first hello decides whether a session has both families.
            for family in ("ipv4", "ipv6"):
                lines += [
                    f"address-family {family}",
                    *(f"interface to-{near}\nexit" for near in self._metrics(name)),
                    "exit",
                ]
        else:
            is_isis = self.transport == "isis-sr"
            lines += (
                ["router isis core"]
                if is_isis
                else ["router ospf", "capability opaque", "mpls-te on", "router-info area"]
            )
            lines += ["segment-routing on", f"segment-routing prefix {node.loopback}/32 index {number}"]
            lines += [f"segment-routing prefix {node.loopback6}/128 index {10 + number}"] * is_isis
            lines += [SPACED_SPF] if is_isis else [SPACED_OSPF] * (name != "r1")
        return "\n".join(lines) + "\nexit\n"

    def _bgp(self) -> str:
        lines = ["router bgp 65000", f"bgp router-id {self.r1.loopback}", "no bgp default ipv4-unicast"]
        for peer in (self[name].loopback for name in EGRESSES):
            lines += [f"neighbor {peer} remote-as 65000", f"neighbor {peer} passive"]
            for family in ("ipv4 labeled-unicast", "ipv6 labeled-unicast", "ipv4 vpn", "ipv6 vpn"):
                lines += [f"address-family {family}", f"neighbor {peer} activate", "exit-address-family"]
        lines += ["exit", "router bgp 65000 vrf red", f"bgp router-id {self.r1.loopback}"]
        for family in ("ipv4", "ipv6"):
            lines += [f"address-family {family} unicast", "rt vpn import 65000:1", "import vpn", "exit-address-family"]
        return "\n".join(lines) + "\nexit\n"

    def label(self, router: str, far: str, version: int = 4) -> int:
        """The label that a router expects on packets for another's loopback."""
        if self.transport != "ldp":
            return SR_BASE + ROUTERS.index(far) + 1 + 10 * (version == 6 and self.has_ipv6_core)
        prefix = f"{self[far].loopback}/32" if version == 4 else f"{self[far].loopback6}/128"
        bindings = self[router].show("mpls ldp binding", "ldpd").get("bindings", [])
        labels = {binding["localLabel"] for binding in bindings if binding["prefix"] == prefix}
        assert len(labels) == 1, f"{router} has no label for {prefix}"
        return int(labels.pop())

    def wait_transport(self, name: str) -> None:
        def is_labelled(family: str, address: str) -> bool:
            routes = [route for found in self.r1.show(f"{family} route {address}", "zebra").values() for route in found]
            return any("labels" in nexthop for route in routes for nexthop in route["nexthops"])

        until(lambda: is_labelled("ip", self[name].loopback), f"a label for {name}")
        if self.has_ipv6_core:
            until(lambda: is_labelled("ipv6", self[name].loopback6), f"an IPv6 label for {name}")

    def nexthop(self, name: str, version: int) -> str:
        if version == 4:
            return self[name].loopback
        return self[name].loopback6 if self.has_ipv6_core else f"::ffff:{self[name].loopback}"

    def sid(self, name: str, function: int) -> str:
        return f"fd00:a:{ROUTERS.index(name)}::{function}"

    def vpn_label(self, name: str, version: int) -> int:
        return 1000 * (1 + EGRESSES.index(name)) + version

    def terminate(self, name: str, version: int, labels: set[int]) -> None:
        gateway = f"inet {self.address('sink', name)}" if version == 4 else f"inet6 {self.address6('sink', name)}"
        self[name].run(
            "ip", "-M", "-batch", "-", text="".join(f"route replace {label} via {gateway}\n" for label in labels)
        )

    def announce_vpn(
        self,
        name: str,
        preference: int,
        nexthop: str = "",
        label: Optional[Callable[[int], int]] = None,
        srv6: bool = False,
    ) -> None:
        """The table, under the egress's own route distinguisher, by default with a label for each family."""
        distinguisher = _distinguisher(name)
        for block in self.blocks[: 1 if nexthop else None]:
            version = version_of(block.range)
            labels = [
                IMPLICIT_NULL if srv6 else label(at) if label else self.vpn_label(name, version)
                for at in range(self.size)
            ]
            own = self.nexthop(name, 6 if srv6 else version)
            address = bytes(8) + ipaddress.ip_address(nexthop or own).packed
            attributes = _internal(preference) + speaker.attribute(0xC0, EXTENDED_COMMUNITIES, ROUTE_TARGET)
            if srv6:
                attributes += service_sid(self.sid(name, version))
                gateway = self.address("sink", name) if version == 4 else self.address6("sink", name)
                action = f"End.DX{version} nh{version} {gateway} dev to-sink"
                self[name].ip(f"route replace {self.sid(name, version)} encap seg6local action {action}")
            else:
                self.terminate(name, version, set(labels))
            routes = [
                _labelled(prefix, labels[at], distinguisher) for at, prefix in enumerate(block.prefixes(self.size))
            ]
            for at in range(0, self.size, speaker.PREFIXES_PER_UPDATE):
                some = b"".join(routes[at : at + speaker.PREFIXES_PER_UPDATE])
                self.sessions[name].sendall(speaker.update(attributes + speaker.reach(VPN[version], address, some)))

    def withdraw_vpn(self) -> None:
        """Both egresses withdraw the table."""
        for name, block in itertools.product(EGRESSES, self.blocks):
            family = struct.pack("!HB", *VPN[version_of(block.range)])
            for prefix in block.prefixes(self.size):
                route = family + _labelled(prefix, WITHDRAWN, _distinguisher(name))
                self.sessions[name].sendall(speaker.update(speaker.attribute(0x80, speaker.MP_UNREACH, route)))
        until(
            lambda: not any(self.r1.show(f"bgp vrf red ipv{version}", "bgpd").get("routes") for version in VPN),
            "the VRF to be empty",
        )

    def announce_labelled(self, name: str, host: str, label: int, preference: int) -> None:
        """The egress as an ASBR, with a BGP-LU route to a PE beyond it. It then plays that PE too."""
        if label != IMPLICIT_NULL:
            self[name].run("ip", "-M", "route", "replace", label, "dev", "lo")
        self.send_labelled(name, [f"{host}/32"], label, preference)

    def send_labelled(self, name: str, prefixes: list[str], label: int, preference: int, nexthop: str = "") -> None:
        """BGP-LU routes of one family, all with the same label."""
        version = version_of(prefixes[0])
        address = ipaddress.ip_address(nexthop or self.nexthop(name, version)).packed
        for at in range(0, len(prefixes), speaker.PREFIXES_PER_UPDATE):
            some = b"".join(_labelled(prefix, label) for prefix in prefixes[at : at + speaker.PREFIXES_PER_UPDATE])
            routes = speaker.reach(LABELLED[version], address, some)
            self.sessions[name].sendall(speaker.update(_internal(preference) + routes))

    def withdraw_labelled(self, name: str, host: str) -> None:
        route = struct.pack("!HB", *LABELLED[4]) + _labelled(f"{host}/32", WITHDRAWN)
        self.sessions[name].sendall(speaker.update(speaker.attribute(0x80, speaker.MP_UNREACH, route)))

    def resize(self, size: int) -> None:
        self.size = max(size, self.size)
        self.probed = self.own(address for block in self.blocks for address in block.sample(self.size, 8))

    def wait_ways(
        self, ways: Callable[[str], set[Way]], addresses: Union[list[str], None] = None, sink: str = "sink"
    ) -> None:
        """Until all packets arrive, and those of each family leave r1 in just the ways given for its addresses."""

        def check() -> bool:
            found = capture(self, "r1", addresses or self.probed, sink)
            wanted = {address: ways(address) for address in found}
            assert all(set(found[address]) <= wanted[address] for address in found), f"{found} is not {wanted}"
            return {way[0] for seen in found.values() for way in seen} == {way[0] for w in wanted.values() for way in w}

        until(check, "the right labels")

    def wait_protected(self) -> None:
        total = self.size * len(self.blocks)
        until(lambda: self.r1.coverage("protectedByKernel", "red") == total, "the VRF to be protected")
        self.r1.settle()
        self.r1.take_repairs(1)

    def kill_e1(self) -> None:
        self["e1"].ip("link set to-p2 down", "link set to-p1 down")

    def revive_e1(self) -> None:
        self["e1"].ip("link set to-p1 up", "link set to-p2 up")
