# SPDX-License-Identifier: GPL-2.0-or-later
"""BIRD as a BGP peer. It announces routes and installs none."""

from typing import Iterable

from pic.node import Node
from pic.wait import until

# The statement that makes a route an Unreachable Prefix Announcement.
UNREACHABLE = "bgp_ext_community.add((generic, 0x03090000, 0xc0000202));"


class Bird:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.protocols: dict[str, str] = {"device": "protocol device {}"}
        self.socket = "/var/run/frr/bird.ctl"
        self.config = node.directory / "bird.conf"

    def session(
        self,
        name: str,
        local: str,
        asn: int,
        neighbor: str,
        channels: str,
        options: str = "",
        neighbor_asn: int = 65000,
    ) -> None:
        self.protocols[
            name
        ] = f"""protocol bgp {name} {{
            local {local} as {asn}; neighbor {neighbor} as {neighbor_asn};
            connect delay time 1; connect retry time 1; error wait time 1, 1;
            graceful restart off; {options}
            {channels}
        }}"""

    def routes(self, name: str, routes: Iterable[str], channel: str = "") -> None:
        """Sets a block of routes, each a prefix and perhaps BIRD's statements for it."""
        lines = []
        for route in routes:
            prefix, _, statements = route.partition(" ")
            channel = channel or ("ipv6" if ":" in prefix else "ipv4")
            lines.append(f"route {prefix} blackhole{f' {{ {statements} }}' if statements else ''};\n")
        self.protocols[name] = f"protocol static {name} {{ {channel};\n{''.join(lines)} }}" if lines else ""

    def apply(self) -> None:
        text = f"router id {self.node.loopback}; log stderr all;\n" + "\n".join(self.protocols.values())
        self.config.write_text(text)
        if "bird" in self.node.processes:
            assert "econfigur" in self.control("configure")
            return
        self.node.spawn("bird", "bird", "-f", "-c", self.config, "-s", self.socket)
        until(lambda: self.control("show status"), f"BIRD on {self.node.name}", 120)

    def control(self, command: str) -> str:
        return self.node.run("birdc", "-s", self.socket, command)


def channel(family: str, options: str = "", export: str = "all", nexthop: str = "self", accept: str = "none") -> str:
    return f"{family} {{ import {accept}; export {export}; next hop {nexthop}; {options} }};"
