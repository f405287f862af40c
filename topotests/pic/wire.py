# SPDX-License-Identifier: GPL-2.0-or-later
"""What a BGP speaker sends a peer, from a capture on the link between them."""

import socket
import struct
from collections import defaultdict

from pic import speaker
from pic.capture import ETH_P_ALL, SO_RCVBUFFORCE
from pic.node import Node

TCP, BGP_PORT, HEADER = 6, 179, 19


def _withdraws(update: bytes) -> bool:
    """An End-of-RIB marker does not."""
    withdrawn, size = struct.unpack_from("!HH", update)
    at = 4
    while not withdrawn and at < 4 + size:
        header = 4 if update[at] & 0x10 else 3
        length = int.from_bytes(update[at + 2 : at + header], "big")
        withdrawn = update[at + 1] == speaker.MP_UNREACH and length > 3
        at += header + length
    return bool(withdrawn)


class Wire:
    """Captures inside a "with" block, after which it has the UPDATE messages."""

    def __init__(self, node: Node, link: str) -> None:
        self.tap = node.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_ALL))
        self.link = link
        self.updates: list[bytes] = []

    def __enter__(self) -> "Wire":
        self.tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
        self.tap.setblocking(False)
        return self

    def _streams(self) -> list[bytes]:
        segments: dict[bytes, dict[bytes, bytes]] = defaultdict(dict)
        while True:
            try:
                packet, (link, _, direction, *_) = self.tap.recvfrom(1 << 17)
            except BlockingIOError:
                return [b"".join(stream.values()) for stream in segments.values()]
            protocol, tcp = (packet[9], packet[20:]) if packet[0] >> 4 == 4 else (packet[6], packet[40:])
            is_ours = link == self.link and direction == socket.PACKET_OUTGOING and packet[0] >> 4 in (4, 6)
            if is_ours and protocol == TCP and BGP_PORT in struct.unpack_from("!HH", tcp) and tcp[tcp[12] >> 2 :]:
                segments[tcp[:4]][tcp[4:8]] = tcp[tcp[12] >> 2 :]

    def __exit__(self, *failure: object) -> None:
        with self.tap:
            for stream in self._streams():
                while len(stream) >= HEADER:
                    length, kind = struct.unpack_from("!HB", stream, 16)
                    self.updates += [stream[HEADER:length]] * (kind == speaker.UPDATE)
                    stream = stream[length:]

    @property
    def withdrawals(self) -> int:
        return sum(map(_withdraws, self.updates))
