# SPDX-License-Identifier: GPL-2.0-or-later
"""The packets of a burst as they leave a node, with their labels or their SID."""

import ipaddress
import socket
from typing import Iterable, Optional, Union

from pic.network import Network

ETH_P_ALL, ETH_P_MPLS, ETH_P_IPV6 = 0x0003, 0x8847, 0x86DD
ROUTING_HEADER, UDP = 43, 17
SO_RCVBUFFORCE = 33

# A neighbour, then the labels from the outermost on, or a SID.
Way = tuple[Union[str, int], ...]


def _parse(protocol: int, packet: bytes) -> tuple[Way, Optional[str]]:
    """The encapsulation, and the destination if it is UDP."""
    stack: list[Union[str, int]] = []
    while protocol == ETH_P_MPLS:
        entry, packet = int.from_bytes(packet[:4], "big"), packet[4:]
        stack.append(entry >> 12)
        protocol *= not entry & 0x100
    if protocol == ETH_P_IPV6 and packet[6] == ROUTING_HEADER:
        stack.append(str(ipaddress.ip_address(packet[24:40])))
        packet = packet[48 + 8 * packet[41] :]
    transport, destination = (packet[9:10], packet[16:20]) if packet[0] >> 4 == 4 else (packet[6:7], packet[24:40])
    is_udp = packet[0] >> 4 in (4, 6) and transport == bytes([UDP])
    return tuple(stack), str(ipaddress.ip_address(destination)) if is_udp else None


def capture(net: Network, name: str, addresses: Iterable[str], sink: str = "sink") -> dict[str, list[Way]]:
    """Sends a burst, all of which must arrive. For each address, how each packet left the node."""
    found: dict[str, list[Way]] = {address: [] for address in addresses}
    with net[name].socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_ALL)) as tap:
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
        tap.setblocking(False)
        report = net.burst(found, sink)
        assert report.lost == 0, f"lost {report.lost}; dark: {sorted(report.dark)}"
        while True:
            try:
                packet, (link, protocol, direction, *_) = tap.recvfrom(2048)
            except BlockingIOError:
                return found
            stack, destination = _parse(protocol, packet)
            if direction == socket.PACKET_OUTGOING and link.startswith("to-") and destination in found:
                found[destination].append((link[3:], *stack))
