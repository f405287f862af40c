# SPDX-License-Identifier: GPL-2.0-or-later
"""The description of a network: its routers, links and BGP sessions, and who originates which prefix."""

from dataclasses import dataclass, field
from typing import Iterable, Optional

OWN_AS, VRF = 65000, "red"
# A link's name and one of its routers.
Port = tuple[str, str]


@dataclass(frozen=True)
class Destination:
    """A prefix, and an address in it that lies in no longer one."""

    prefix: str
    address: str


@dataclass
class Router:
    name: str
    number: int
    asn: int
    has_modules: bool
    originates: list[Destination] = field(default_factory=list)
    # Further lines for FRR: at the top level, and under "router bgp".
    config: list[str] = field(default_factory=list)
    bgp: list[str] = field(default_factory=list)
    # Commands for "ip".
    kernel: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Link:
    """A subnet. Its name is that of the interface on each member, so two subnets of one name share a wire."""

    name: str
    number: int
    members: tuple[str, ...]
    # Only the links of the core have one.
    cost: int = 0

    @property
    def ports(self) -> set[Port]:
        return {(self.name, member) for member in self.members}


@dataclass
class Neighbour:
    """The near router's end of a session. Without a link, the session runs between loopbacks."""

    near: str
    far: str
    link: Optional[Link]
    # What the far router is to the near one: customer, private, peer, provider, internal or client.
    role: str
    has_bfd: bool = False
    is_preferred: bool = False
    # The words after "neighbor ADDRESS" in the address family.
    options: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        words = [self.role, *["BFD"] * self.has_bfd, *["preferred"] * self.is_preferred, *self.options]
        return f"{self.far} on {self.link.name if self.link else 'lo'} ({', '.join(words)})"


class Plan:
    def __init__(self, version: int, has_multipath: bool, overlay: str) -> None:
        """The overlay is "mpls", "evpn" or empty."""
        self.version, self.has_multipath, self.overlay = version, has_multipath, overlay
        self.routers: dict[str, Router] = {}
        self.links: list[Link] = []
        self.sessions: list[tuple[Neighbour, Neighbour]] = []
        self.ip = self.pick("ip", "ipv6")
        self.default = Destination(self.pick("0.0.0.0/0", "::/0"), self.pick("203.0.113.1", "3fff::1"))

    def pick(self, four: str, six: str) -> str:
        return four if self.version == 4 else six

    def narrow(self, number: int) -> Destination:
        stem = self.pick(f"10.{number}.0.", f"2001:db8:{number:x}00::")
        return Destination(stem + self.pick("0/24", "/48"), stem + "1")

    def wide(self, number: int) -> Destination:
        """It covers the narrow one of that number."""
        prefix = self.pick(f"10.{number}.0.0/16", f"2001:db8:{number:x}00::/40")
        return Destination(prefix, self.pick(f"10.{number}.1.1", f"2001:db8:{number:x}01::1"))

    def address(self, name: str, link: Optional[Link] = None) -> str:
        """Without a link, the loopback that pic.node gives the router."""
        host = self.routers[name].number
        if not link:
            return self.pick(f"172.16.0.{host}", f"fd00:ffff::{host}")
        return self.pick(f"192.168.{link.number}.{host}", f"fd00:{link.number}::{host}")

    def interface_address(self, name: str, link: Link) -> str:
        return f"{self.address(name, link)}/{self.pick('24', '64')} dev {link.name}"

    @property
    def destinations(self) -> list[Destination]:
        return list(dict.fromkeys(one for router in self.routers.values() for one in router.originates))

    @property
    def wires(self) -> list[Link]:
        """One link of each name."""
        return list({link.name: link for link in reversed(self.links)}.values())

    def neighbours(self, name: str) -> list[Neighbour]:
        return [end for session in self.sessions for end in session if end.near == name]

    def vrf(self, name: str) -> str:
        """The one in which a router forwards the probes."""
        is_border = self.core_links(name) and name.startswith("r")
        return VRF if self.overlay and is_border else "default"

    def links_of(self, name: str) -> list[Link]:
        return [link for link in self.links if name in link.members]

    def core_links(self, name: str) -> list[Link]:
        return [link for link in self.links_of(name) if link.cost]

    def is_internal(self, link: Link) -> bool:
        return all(self.routers[name].asn == OWN_AS for name in link.members)

    def connects(self, session: Neighbour, dead: set[Port]) -> bool:
        """Whether a session's packets arrive although these ports pass none."""
        if session.link:
            return not {(session.link.name, session.near), (session.link.name, session.far)} & dead
        reached = {session.near}
        for _ in self.routers:
            links = [link for name in reached for link in self.core_links(name) if not link.ports & dead]
            reached |= {member for link in links for member in link.members}
        return session.far in reached

    def _describe(self, router: Router) -> Iterable[str]:
        prefixes = " ".join(one.prefix for one in router.originates) or "nothing"
        yield f"{router.name}{' with the modules' * router.has_modules}, AS {router.asn}, originates {prefixes}"
        for line in (*self.neighbours(router.name), *router.config, *router.bgp, *router.kernel):
            yield f"    {line}"

    def __str__(self) -> str:
        lines = [f"IPv{self.version}{' with multipath' * self.has_multipath} {self.overlay}".strip()]
        lines += [f"{link.name} costs {link.cost}" for link in self.links if link.cost]
        return "\n".join(lines + [line for router in self.routers.values() for line in self._describe(router)])
