# SPDX-License-Identifier: GPL-2.0-or-later
"""Upstreams, of which u1 sends just the BGP messages that a test tells it to."""

import contextlib
import ipaddress
import select
import socket
import struct
import threading
from typing import Any, Optional, Sequence

from pic import speaker, table
from pic.upstreams import Upstreams
from pic.wait import until

NOTIFICATION = 3
IPV4, IPV6 = (1, 1), (2, 1)
ASN = 65001


def message(kind: int, body: bytes = b"") -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def encode(prefixes: Sequence[str]) -> list[tuple[tuple[int, int], bytes]]:
    """The prefixes in portions that fit into an UPDATE, each with its AFI and SAFI."""
    portions = []
    networks = [ipaddress.ip_network(prefix) for prefix in prefixes]
    for version, family in ((4, IPV4), (6, IPV6)):
        encoded = [
            bytes([one.prefixlen]) + one.network_address.packed[: (one.prefixlen + 7) // 8]
            for one in networks
            if one.version == version
        ]
        step = speaker.PREFIXES_PER_UPDATE
        portions += [(family, b"".join(encoded[at : at + step])) for at in range(0, len(encoded), step)]
    return portions


class Session:
    """u1's session with r1, for both families. It discards what it receives, and keeps itself alive."""

    def __init__(self, net: Upstreams, hold_time: int = 0, capabilities: bytes = b"", accepts: bool = False) -> None:
        """If it "accepts", it waits for r1 to connect."""
        local = net.address("u1", "r1")
        self.nexthops = {IPV4: local, IPV6: net.address6("u1", "r1")}
        self.is_silent = False
        self.lock = threading.Lock()
        self.socket = net["u1"].socket(socket.AF_INET)
        capabilities += b"".join(struct.pack("!BBHxB", 1, 4, *family) for family in self.nexthops)
        capabilities += struct.pack("!BBI", 65, 4, ASN)
        body = struct.pack("!BHH", 4, ASN, hold_time) + socket.inet_aton(local)
        try:
            self.socket.settimeout(60)
            if accepts:
                with self.socket as listener:
                    listener.bind((local, 179))
                    listener.listen()
                    self.socket, _ = listener.accept()
            else:
                self.socket.connect((net.address("r1", "u1"), 179))
            self.send(message(speaker.OPEN, body + bytes([len(capabilities) + 2, 2, len(capabilities)]) + capabilities))
            assert self.socket.recv(4096)[18:19] == bytes([speaker.OPEN])
        except (OSError, AssertionError) as error:
            self.socket.close()
            raise AssertionError(f"the session was refused: {error}") from error
        self.send(message(speaker.KEEPALIVE))
        self.has_ended = threading.Event()
        self.thread = threading.Thread(target=self._keep_alive, daemon=True)
        self.thread.start()

    def _keep_alive(self) -> None:
        with contextlib.suppress(OSError):
            while not self.has_ended.wait(0.2):
                if not self.is_silent:
                    self.send(message(speaker.KEEPALIVE))
                self.drain()

    def drain(self) -> None:
        while select.select([self.socket], [], [], 0)[0] and self.socket.recv(1 << 20):
            pass

    def send(self, data: bytes) -> None:
        with self.lock:
            self.socket.sendall(data)

    def announce(self, prefixes: Sequence[str], med: int = 0, nexthop: str = "", attributes: bytes = b"") -> None:
        attributes += speaker.attribute(0x40, speaker.ORIGIN, b"\0")
        attributes += speaker.attribute(0x40, speaker.AS_PATH, struct.pack("!BBI", 2, 1, ASN))
        attributes += speaker.attribute(0x80, speaker.MED, struct.pack("!I", med))
        for family, some in encode(prefixes):
            address = ipaddress.ip_address(nexthop or self.nexthops[family]).packed
            self.send(speaker.update(attributes + speaker.reach(family, address, some)))

    def withdraw(self, prefixes: Sequence[str]) -> None:
        self.send(
            b"".join(
                speaker.update(speaker.attribute(0x80, speaker.MP_UNREACH, struct.pack("!HB", *family) + some))
                for family, some in encode(prefixes)
            )
        )

    def notify(self, *codes: int) -> None:
        """Sends a NOTIFICATION, and leaves the connection open."""
        self.is_silent = True
        self.send(message(NOTIFICATION, bytes(codes)))

    def close(self, reset: bool = False) -> None:
        if self.has_ended.is_set():
            return
        self.has_ended.set()
        self.thread.join()
        with contextlib.suppress(OSError):
            self.drain()
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
        self.socket.close()


class Scripted(Upstreams):
    """r1 also sends u1 its table."""

    def __init__(self, count: int = 2, **options: Any) -> None:
        super().__init__(count, blocks=[table.IPV4, table.IPV6], **options)
        self.session: Optional[Session] = None

    def build(self) -> None:
        super().build()
        del self.birds["u1"]

    def _close(self) -> None:
        if self.session:
            self.session.close()
        super()._close()

    def config(self) -> str:
        neighbor = f"neighbor {self.address('u1', 'r1')}"
        lines = ["debug bgp neighbor-events", "router bgp 65000", "bgp log-neighbor-changes", f"{neighbor} passive"]
        lines += [f"no neighbor {self.address6('u1', 'r1')}"]
        lines += ["address-family ipv4 unicast", f"no {neighbor} prefix-list none out", "exit-address-family"]
        lines += ["address-family ipv6 unicast", f"{neighbor} activate", f"{neighbor} weight {self.weight('u1')}"]
        return super().config() + "\n".join(lines) + "\n"

    def prefixes(self) -> list[str]:
        return [prefix for block in self.blocks for prefix in block.prefixes(self.size)]

    def u1(self) -> Any:
        """What bgpd says of its neighbour u1."""
        (neighbor,) = self.r1.show(f"bgp neighbors {self.address('u1', 'r1')}", "bgpd").values()
        return neighbor

    def connect(self, hold_time: int = 0, capabilities: bytes = b"") -> Session:
        """Ends u1's session if it has one, and opens another."""
        if self.session:
            self.session.close()
        until(lambda: self.u1()["bgpState"] not in ("Established", "Clearing"), "the last session to end")
        # A peer whose sessions have ended in errors is kept idle for ever longer, until it is cleared.
        self.r1.ask("bgpd", f"clear bgp {self.address('u1', 'r1')}")
        self.session = until(lambda: Session(self, hold_time, capabilities), "u1's session")
        return self.session
