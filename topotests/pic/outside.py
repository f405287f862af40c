# SPDX-License-Identifier: GPL-2.0-or-later
"""What packets, filters, peers and other programs see of a site's router. Nothing here asks the modules.

A destination of one family is named by its stem, to which a host's number is added.
"""

import contextlib
import ipaddress
import itertools
import json
import re
import socket
import struct
import time
from typing import Any, Iterable, Iterator, Optional

from pic.node import Node
from pic.site import Site

PORT, FIRST_SOURCE_PORT, SOURCE_PORTS = 9, 20000, 8
FLOWS = 96
# Packets cross a veth at once. Only one whose next hop has to be resolved takes longer.
FLIGHT_SECONDS = 0.05
SO_RCVBUFFORCE, IP_PKTINFO, IP_MTU_DISCOVER, IPV6_MTU_DISCOVER, PMTUDISC_PROBE = 33, 8, 10, 23, 3
LINKS = ["to-u1", "to-u2", "to-lan", "to-p1", "to-p2", "to-e2", "pic-drop"]
# An expiring probe is noted with a mark that is the place of its "fib daddr oifname" among the links.
FIB_SETS = """table inet observer {
    set seen4 { type ipv4_addr . mark; flags dynamic; }
    set seen6 { type ipv6_addr . mark; flags dynamic; }
    chain note { ip ttl 1 add @seen4 { ip daddr . meta mark }; ip6 hoplimit 1 add @seen6 { ip6 daddr . meta mark }; }
    chain probes { type filter hook prerouting priority -500; udp dport != 9 accept; %s }
}""" % "".join(f'fib daddr oifname "{link}" meta mark set {mark} jump note;' for mark, link in enumerate(LINKS))

# The neighbour that a packet reached, and its source address.
Arrival = tuple[str, str]


def family_of(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def host(stem: str, number: int = 1) -> str:
    return f"{stem}{number}"


def _drain(receiver: socket.socket) -> Iterator[tuple[bytes, str]]:
    with contextlib.suppress(BlockingIOError):
        while True:
            data, sender = receiver.recvfrom(2048)
            yield data, sender[0].removeprefix("::ffff:").partition("%")[0]


class Outside(contextlib.ExitStack):
    """Use it in a "with" block, which closes its sockets."""

    def __init__(self, site: Site) -> None:
        super().__init__()
        self.site = site
        self.serials = itertools.count()
        self.receivers = {name: self._listen(site[name]) for name in [*site.first_hops, "source"]}
        self.senders: dict[tuple[Any, ...], socket.socket] = {}
        self.icmp = {
            socket.AF_INET: self._open(site.source, socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP),
            socket.AF_INET6: self._open(site.source, socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6),
        }
        site.r1.run("nft", "-f", "-", text=FIB_SETS)

    def _open(self, node: Node, *kind: int) -> socket.socket:
        made = self.enter_context(node.socket(*kind))
        made.setblocking(False)
        made.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
        return made

    def _listen(self, node: Node) -> socket.socket:
        made = self._open(node, socket.AF_INET6, socket.SOCK_DGRAM)
        made.bind(("::", PORT))
        return made

    def sender(self, name: str, address: str, port: int = 0, ttl: int = 64, device: str = "") -> socket.socket:
        """A UDP socket for an address's family. It neither fragments nor heeds a path MTU."""
        key = name, family_of(address), port, ttl, device
        if key not in self.senders:
            made = self.senders[key] = self._open(self.site[name], family_of(address), socket.SOCK_DGRAM)
            if ":" in address:
                made.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
                made.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, ttl)
                made.setsockopt(socket.IPPROTO_IPV6, IPV6_MTU_DISCOVER, PMTUDISC_PROBE)
            else:
                made.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, ttl)
                made.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, PMTUDISC_PROBE)
            made.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
            made.bind(("", port))
        return self.senders[key]

    def send(self, packets: Iterable[tuple[socket.socket, str]], size: int = 0) -> list[Optional[Arrival]]:
        """Sends one packet from each socket to its address, and says where each arrived."""
        tags = []
        for sender, address in packets:
            tags.append(str(next(self.serials)).encode())
            # The router has no route, or the sender's link is down.
            with contextlib.suppress(OSError):
                sender.sendto(tags[-1].ljust(size), (address, PORT))
        arrived = self._collect()
        return [arrived.get(tag) for tag in tags]

    def _collect(self) -> dict[bytes, Arrival]:
        time.sleep(FLIGHT_SECONDS)
        return {data.strip(): (name, far) for name, one in self.receivers.items() for data, far in _drain(one)}

    def flows(self, stems: Iterable[str]) -> dict[str, list[Optional[str]]]:
        """The neighbour that each of a destination's transit flows reaches."""
        stems = list(stems)
        arrivals = self.send(
            (self.sender("source", stem, FIRST_SOURCE_PORT + flow % SOURCE_PORTS), host(stem, flow + 1))
            for stem in stems
            for flow in range(FLOWS)
        )
        names = iter(arrival and arrival[0] for arrival in arrivals)
        return {stem: list(itertools.islice(names, FLOWS)) for stem in stems}

    def own_traffic(self, stems: Iterable[str], device: str = "") -> dict[str, Optional[Arrival]]:
        """Where a packet of the router's own arrives, perhaps from a socket that is bound to a device."""
        stems = list(stems)
        return dict(zip(stems, self.send((self.sender("r1", stem, device=device), host(stem)) for stem in stems)))

    def icmp_errors(self, stems: Iterable[str], ttl: int = 64, size: int = 0) -> dict[str, tuple[str, int, int]]:
        """The sender, type and MTU of the error that the source gets for one packet to each destination."""
        hosts = {host(stem): stem for stem in stems}
        for receiver in self.icmp.values():
            list(_drain(receiver))
        self.send(((self.sender("source", address, ttl=ttl), address) for address in hosts), size)
        found = {}
        for family, receiver in self.icmp.items():
            for data, sender in _drain(receiver):
                error, quoted = (data[20:], slice(24, 28)) if family == socket.AF_INET else (data, slice(32, 48))
                is_error = error[0] in (3, 11) if family == socket.AF_INET else error[0] < 128
                if is_error and (stem := hosts.get(socket.inet_ntop(family, error[quoted]))):
                    found[stem] = sender, error[0], int.from_bytes(error[4:8], "big")
        return found

    def filter_links(self, stems: Iterable[str]) -> dict[str, str]:
        """What "fib daddr oifname" gives a firewall rule."""
        hosts = {host(stem): stem for stem in stems}
        self.site.r1.run("nft", "flush set inet observer seen4; flush set inet observer seen6")
        self.icmp_errors(hosts.values(), ttl=1)
        items = json.loads(self.site.r1.run("nft", "-j", "list", "table", "inet", "observer"))["nftables"]
        pairs = (element["concat"] for item in items for element in item.get("set", {}).get("elem", []))
        return {hosts[address]: LINKS[mark] for address, mark in pairs if address in hosts}

    def accepted_from(self, stems: Iterable[str]) -> dict[str, set[str]]:
        """The neighbours from which the router forwards an IPv4 packet whose source lies in a destination."""
        tags = {}
        for name, stem in itertools.product(self.site.first_hops, [stem for stem in stems if ":" not in stem]):
            tag = str(next(self.serials)).encode()
            tags[tag] = name, stem
            source = socket.IPPROTO_IP, IP_PKTINFO, struct.pack("I4s4x", 0, socket.inet_aton(host(stem)))
            with contextlib.suppress(OSError):
                self.sender(name, stem).sendmsg([tag], [source], 0, (self.site.source.loopback, PORT))
        arrived = [tags[tag] for tag in self._collect() if tag in tags]
        return {stem: {name for name, other in arrived if other == stem} for _, stem in tags.values()}

    def route_get(self, stems: Iterable[str]) -> dict[str, tuple[str, str, str]]:
        """The link, gateway and source address that "ip route get" prints."""
        hosts = {host(stem): stem for stem in stems}
        commands = "".join(f"route get {address}\n" for address in hosts)
        output = self.site.r1.attempt("ip", "-force", "-json", "-batch", "-", text=commands)[1]
        routes = [route for line in output.splitlines() if line.startswith("[{") for route in json.loads(line)]
        return {hosts[one["dst"]]: (one.get("dev"), one.get("gateway"), one.get("prefsrc")) for one in routes}

    def proc_routes(self) -> dict[str, tuple[str, str]]:
        """The link and gateway of each of zebra's routes in /proc/net/route and /proc/net/ipv6_route."""
        found = {}
        for line in self.site.r1.run("cat", "/proc/net/route", "/proc/net/ipv6_route").splitlines()[1:]:
            words = line.split()
            if len(words) == 11 and words[6] == "20":
                address, gateway, mask = (socket.inet_ntoa(struct.pack("I", int(words[i], 16))) for i in (1, 2, 7))
                found[str(ipaddress.ip_network(f"{address}/{mask}"))] = words[0], gateway
            elif len(words) == 10 and int(words[5], 16) == 20:
                address, gateway = (socket.inet_ntop(socket.AF_INET6, bytes.fromhex(words[i])) for i in (0, 4))
                found[f"{address}/{int(words[1], 16)}"] = words[9], gateway
        return found

    def advertised(self) -> dict[str, list[str]]:
        """The attributes of each route that the customer has been sent, but for the link bandwidth.

        bgpd does not always send a route again when only that has changed.
        """
        output = self.site.birds["source"].control("show route all")
        routes = re.findall(r"^(\S+/\d+) .*\n((?:\s.*\n)*)", output, re.MULTILINE)
        return {prefix: re.findall(r"BGP\.(?!ext_community).*", details) for prefix, details in routes}
