# SPDX-License-Identifier: GPL-2.0-or-later
"""Sends a packet from every router to every destination, and follows each one through the switch."""

import contextlib
import itertools
import os
import socket
import struct
from typing import Iterator, NamedTuple

from pic.capture import ETH_P_ALL, SO_RCVBUFFORCE
from pic.node import Node
from pic_network.lab import Lab
from pic_network.plan import VRF

PORT, TTL, SO_SNDBUFFORCE = 5000, 16, 32
# With multipath, so many flows all but surely take every path.
FLOWS = 32
# It ends the frame, whatever the encapsulation: a mark, the round and the probe's place in it.
PAYLOAD, MARK = struct.Struct("!5sII"), b"probe"
# An ICMP error quotes less than this, so it is not taken for a probe.
PADDING = bytes(1280)


class Probe(NamedTuple):
    source: str
    address: str
    flow: int


class Hop(NamedTuple):
    near: str
    link: str
    far: str


class Way(NamedTuple):
    hops: tuple[Hop, ...]
    is_delivered: bool

    @property
    def loops(self) -> bool:
        """Whether it crosses a link twice in the same direction."""
        return len(set(self.hops)) < len(self.hops)

    def __str__(self) -> str:
        steps = "".join(f"{hop.near} > " for hop in self.hops) + (self.hops[-1].far if self.hops else "stays")
        return f"{steps}, {'delivered' if self.is_delivered else 'lost'}"


Ways = dict[Probe, Way]


@contextlib.contextmanager
def _on_one_cpu() -> Iterator[None]:
    cpus = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [next(iter(cpus))])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cpus)


class Prober(contextlib.ExitStack):
    """Use it in a "with" block, which closes its sockets."""

    def __init__(self, lab: Lab) -> None:
        super().__init__()
        plan = lab.plan
        self.names = {router.number: name for name, router in plan.routers.items()}
        self.family = socket.AF_INET if plan.version == 4 else socket.AF_INET6
        self.tap = self._socket(lab.switch, socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
        self.echo = self.enter_context(lab.switch.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self.echo.bind(("127.0.0.1", PORT))
        self.senders = {name: self._udp(lab, name, plan.address(name), 2 * PORT) for name in plan.routers}
        self.receivers = [self._udp(lab, name, "", PORT + flow) for name, flow in self._flows(lab)]
        self.probes = [
            Probe(name, one.address, flow)
            for name, flow in self._flows(lab)
            for one in plan.destinations
            if one not in plan.routers[name].originates
        ]
        self.round = 0

    @staticmethod
    def _flows(lab: Lab) -> Iterator[tuple[str, int]]:
        return itertools.product(lab.plan.routers, range(FLOWS if lab.plan.has_multipath else 1))

    def _socket(self, node: Node, *kind: int) -> socket.socket:
        made = self.enter_context(node.socket(*kind))
        made.setblocking(False)
        for option in (SO_RCVBUFFORCE, SO_SNDBUFFORCE):
            made.setsockopt(socket.SOL_SOCKET, option, 32 << 20)
        return made

    def _udp(self, lab: Lab, name: str, address: str, port: int) -> socket.socket:
        made = self._socket(lab[name], self.family, socket.SOCK_DGRAM)
        if lab.plan.vrf(name) == VRF:
            made.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, VRF.encode())
        made.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, TTL)
        if self.family == socket.AF_INET6:
            made.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, TTL)
        made.bind((address, port))
        return made

    def _send(self) -> None:
        """A CPU handles frames in order, so each echo that follows the probes has seen them over one more veth."""
        with _on_one_cpu():
            for index, probe in enumerate(self.probes):
                # The router may have no route.
                with contextlib.suppress(OSError):
                    payload = PADDING + PAYLOAD.pack(MARK, self.round, index)
                    self.senders[probe.source].sendto(payload, (probe.address, PORT + probe.flow))
            for _ in range(4 * TTL):
                self.echo.sendto(b"", self.echo.getsockname())
                self.echo.recv(1)

    def _read(self, source: socket.socket) -> Iterator[tuple[int, bytes, tuple[str, int, int]]]:
        """The probes of this round: the place of each, its bytes, and where it came from."""
        with contextlib.suppress(BlockingIOError):
            while True:
                data, origin = source.recvfrom(2048)
                if data[-PAYLOAD.size :].startswith(MARK):
                    _, number, index = PAYLOAD.unpack(data[-PAYLOAD.size :])
                    if number == self.round:
                        yield index, data, origin

    def ways(self) -> Ways:
        self.round += 1
        self._send()
        hops: list[list[Hop]] = [[] for _ in self.probes]
        for index, frame, (port, _, direction, *_) in self._read(self.tap):
            if direction != socket.PACKET_OUTGOING and "." in port:
                hops[index].append(Hop(self.names[frame[11]], port.split(".")[0], self.names[frame[5]]))
        delivered = {index for receiver in self.receivers for index, _, _ in self._read(receiver)}
        return {probe: Way(tuple(hops[index]), index in delivered) for index, probe in enumerate(self.probes)}
