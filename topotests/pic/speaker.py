# SPDX-License-Identifier: GPL-2.0-or-later
"""BGP peers that replay the routes of an MRT table dump (RFC 6396) over real sessions."""

import bz2
import ipaddress
import socket
import struct
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

from pic.node import Node
from pic.wait import until

# From the University of Oregon's RouteViews project, as Debian's python3-pyasn ships them.
_DUMPS = Path("/usr/lib/python3/dist-packages/data")
ROUTE_VIEWS = {4: _DUMPS / "rib.20140523.0600_firstMB.bz2", 6: _DUMPS / "rib6.20151101.0600_firstMB.bz2"}

OPEN, UPDATE, KEEPALIVE = 1, 2, 4
ORIGIN, AS_PATH, NEXT_HOP, MED, MP_REACH, MP_UNREACH = 1, 2, 3, 4, 14, 15
PREFIXES_PER_UPDATE = 150


@dataclass
class Peer:
    asn: int
    # Encoded prefixes, by their encoded attributes.
    routes: dict[bytes, list[bytes]] = field(default_factory=lambda: defaultdict(list))

    @property
    def size(self) -> int:
        return sum(map(len, self.routes.values()))


def _records(path: Path) -> Iterator[tuple[int, bytes]]:
    """The whole records of a file that is cut short."""
    data, at = bz2.BZ2Decompressor().decompress(path.read_bytes()), 0
    while at + 12 <= len(data):
        subtype, length = struct.unpack_from("!6xHI", data, at)
        at += 12 + length
        if at <= len(data):
            yield subtype, data[at - length : at]


def _peers(index: bytes) -> list[Peer]:
    peers, at = [], 8 + int.from_bytes(index[4:6], "big")
    while at < len(index):
        width = 4 if index[at] & 2 else 2
        at += 5 + (16 if index[at] & 1 else 4) + width
        peers.append(Peer(int.from_bytes(index[at - width : at], "big")))
    return peers


def _deciding(attributes: bytes) -> bytes:
    """Only the attributes that the choice of a path depends on."""
    kept, at = b"", 0
    while at < len(attributes):
        header = 4 if attributes[at] & 0x10 else 3
        end = at + header + int.from_bytes(attributes[at + 2 : at + header], "big")
        if attributes[at + 1] in (ORIGIN, AS_PATH, MED):
            kept += attributes[at:end]
        at = end
    return kept


def read_dump(path: Path) -> list[Peer]:
    peers: list[Peer] = []
    for subtype, record in _records(path):
        if subtype == 1:
            peers = _peers(record)
            continue
        at = 7 + (record[4] + 7) // 8
        prefix = record[4 : at - 2]
        while at < len(record):
            number, length = struct.unpack_from("!H4xH", record, at)
            at += 8 + length
            peers[number].routes[_deciding(record[at - length : at])].append(prefix)
    return [peer for peer in peers if peer.routes]


def _message(kind: int, body: bytes = b"") -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def attribute(flags: int, kind: int, value: bytes) -> bytes:
    return struct.pack("!BBH", flags | 0x10, kind, len(value)) + value


def update(attributes: bytes, prefixes: bytes = b"") -> bytes:
    return _message(UPDATE, struct.pack("!HH", 0, len(attributes)) + attributes + prefixes)


def reach(family: tuple[int, int], nexthop: bytes, prefixes: bytes) -> bytes:
    return attribute(0x80, MP_REACH, struct.pack("!HBB", *family, len(nexthop)) + nexthop + b"\0" + prefixes)


def open_session(node: Node, asn: int, local: str, neighbor: str, *families: tuple[int, int]) -> socket.socket:
    """A session without a hold timer, for these pairs of AFI and SAFI. Closing the socket ends it."""
    session = node.socket(socket.AF_INET6 if ":" in local else socket.AF_INET)
    session.settimeout(600)
    session.bind((local, 0))
    session.connect((neighbor, 179))
    capabilities = b"".join(struct.pack("!BBHxB", 1, 4, *family) for family in families)
    capabilities += struct.pack("!BBI", 65, 4, asn)
    header = (
        struct.pack("!BHH", 4, asn if asn < 2**16 else 23456, 0) + b"\1" + ipaddress.ip_address(local).packed[-3:]
    )
    session.sendall(_message(OPEN, header + bytes([len(capabilities) + 2, 2, len(capabilities)]) + capabilities))
    assert session.recv(4096), "the session was refused"
    session.sendall(_message(KEEPALIVE))
    return session


def wait_session(node: Node, asn: int, local: str, neighbor: str, *families: tuple[int, int]) -> socket.socket:
    """Tries to open a session until it is accepted. bgpd refuses a peer until zebra has said that it is reachable."""

    def attempt() -> socket.socket:
        try:
            return open_session(node, asn, local, neighbor, *families)
        except ConnectionError as error:
            raise AssertionError(error) from error

    return until(attempt, f"bgpd to accept {node.name}")


def speak(node: Node, peer: Peer, local: str, neighbor: str) -> socket.socket:
    """Opens a session and announces the peer's routes."""
    nexthop = ipaddress.ip_address(local).packed
    family = (1 if len(nexthop) == 4 else 2, 1)
    session = open_session(node, peer.asn, local, neighbor, family)
    for attributes, prefixes in peer.routes.items():
        for at in range(0, len(prefixes), PREFIXES_PER_UPDATE):
            some = b"".join(prefixes[at : at + PREFIXES_PER_UPDATE])
            if len(nexthop) == 4:
                session.sendall(update(attributes + attribute(0x40, NEXT_HOP, nexthop), some))
            else:
                session.sendall(update(attributes + reach(family, nexthop, some)))
    return session
