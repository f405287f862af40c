# SPDX-License-Identifier: GPL-2.0-or-later
"""A router on an exchange LAN, whose peers replay a table dump.

    source - r1 - lan - sink
"""

import socket
from typing import Optional

from pic import speaker
from pic.network import Network
from pic.wait import until


class Exchange(Network):
    def __init__(self, version: int, peers: list[speaker.Peer], pic: bool = True) -> None:
        super().__init__()
        self.version, self.pic = version, pic
        subnet = "192.168.2." if version == 4 else "fd00:2::"
        self.peers = {f"{subnet}{10 + number}": peer for number, peer in enumerate(peers)}
        self.sessions: dict[str, socket.socket] = {}

    def build(self) -> None:
        self.add("lan")
        self.link("r1", "lan")
        self.link("lan", "sink")
        self.route("lan", "sink", "0.0.0.0/0", "::/0")
        self["lan"].ip(*(f"addr add {address}/{24 if self.version == 4 else 64} dev to-r1" for address in self.peers))
        self.r1.sysctl("net.ipv4.nexthop_compat_mode", 0)
        lines = ["route-map none deny 10", "exit", "router bgp 65000", "no bgp ebgp-requires-policy"]
        lines += ["no bgp default ipv4-unicast"]
        for address, peer in self.peers.items():
            lines += [f"neighbor {address} remote-as {peer.asn}", f"neighbor {address} passive"]
            lines += [f"no neighbor {address} enforce-first-as", f"address-family ipv{self.version} unicast"]
            lines += [f"neighbor {address} activate", f"neighbor {address} route-map none out", "exit-address-family"]
        self.r1.start(["bgpd"], "\n".join(lines) + "\n", self.pic)

    def __exit__(self, failure: Optional[type], *details: object) -> None:
        super().__exit__(failure)
        for session in self.sessions.values():
            session.close()

    def _summary(self) -> dict[str, dict[str, object]]:
        return dict(self.r1.show(f"bgp ipv{self.version} unicast summary", "bgpd")["peers"])

    def connect(self, *addresses: str) -> None:
        neighbor = self.address("r1", "lan") if self.version == 4 else self.address6("r1", "lan")
        until(lambda: all(self._summary()[address]["state"] == "Active" for address in addresses), "bgpd to listen")
        for address in addresses:
            self.sessions[address] = speaker.speak(self["lan"], self.peers[address], address, neighbor)

    def disconnect(self, address: str) -> None:
        self.sessions.pop(address).close()

    def established(self) -> list[str]:
        return [address for address, peer in self._summary().items() if peer["state"] == "Established"]

    def wait_rest(self) -> None:
        def has_read_all() -> bool:
            peers = self._summary()
            assert not any(peer["inq"] or peer["state"] == "Clearing" for peer in peers.values())
            return all((peers[address]["state"] == "Established") == (address in self.sessions) for address in peers)

        until(has_read_all, "bgpd to read all", 900)
        self.r1.wait_quiet(900)
