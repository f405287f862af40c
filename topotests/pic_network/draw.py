# SPDX-License-Identifier: GPL-2.0-or-later
"""Draws a plan of three to eight routers.

The AS in the middle has the borders r1 and r2, and the core routers p1 and p2. Around it lie the upstreams u1 and u2,
the customers c1 and c2, and an exchange with the members m1 and m2 and the route servers s1 and s2. All but r1 and u1
may be missing. Every AS prefers customers to peers to providers, so BGP has only one way to come to rest.
"""

import itertools
import random
from typing import Optional

from pic_network.plan import OWN_AS, VRF, Link, Neighbour, Plan, Router

OPPOSITE = {"customer": "provider", "private": "provider", "provider": "customer", "client": "peer"}
# No two sums of these are equal, so the core has one shortest path.
COSTS = [11, 12, 14, 18, 26]
# The number of the prefix that every upstream originates.
INTERNET = 99


class Drawing:
    def __init__(self, dice: random.Random, overlay: str = "") -> None:
        self.dice = dice
        self.plan = Plan(4 if overlay else dice.choice([4, 6]), self.chance(0.3), overlay)
        self.borders: list[str] = []
        self.upstreams: list[str] = []
        # How likely a router is to have the modules, inside the AS and outside.
        self.inside, self.outside = dice.choice([(1, 0), (1, 0), (0.5, 0), (0.5, 0.5), (1, 1)])

    def chance(self, share: float) -> bool:
        return self.dice.random() < share

    def some(self, names: list[str]) -> list[str]:
        """One or two of them."""
        return self.dice.sample(names, min(len(names), self.dice.randint(1, 2)))

    @property
    def room(self) -> int:
        return 8 - len(self.plan.routers)

    def router(self, name: str, asn: int = 0) -> Router:
        number = len(self.plan.routers) + 1
        has_modules = self.chance(self.inside if asn == OWN_AS else self.outside) or name == "r1"
        self.plan.routers[name] = Router(name, number, asn or OWN_AS + number, has_modules)
        return self.plan.routers[name]

    def link(self, *members: str, name: str = "", cost: int = 0) -> Link:
        self.plan.links.append(Link(name or "-".join(members), len(self.plan.links) + 1, members, cost))
        return self.plan.links[-1]

    def session(self, near: str, far: str, link: Optional[Link], role: str) -> tuple[Neighbour, Neighbour]:
        has_bfd = role not in ("internal", "client") and self.chance(0.4)
        ends = Neighbour(near, far, link, role, has_bfd), Neighbour(far, near, link, OPPOSITE.get(role, role), has_bfd)
        self.plan.sessions.append(ends)
        return ends

    def in_vrf(self, name: str) -> list[str]:
        return ["vrf", VRF] * (self.plan.vrf(name) == VRF)

    def static_route(self, name: str, prefix: str, *rest: object) -> None:
        words = self.plan.ip, "route", prefix, *rest, *self.in_vrf(name)
        self.plan.routers[name].config.append(" ".join(map(str, words)))

    def buy_transit(self, customer: str, provider: str, role: str = "customer") -> Link:
        """The customer gets the full table, a default route or both, or it has a static default route."""
        link = self.link(customer, provider)
        down, up = self.session(provider, customer, link, role)
        up.is_preferred, down.is_preferred = self.chance(0.4), self.chance(0.3)
        kind = self.dice.choice(["full", "both", "both", "default", "static"])
        down.options += ["default-originate"] * (kind in ("both", "default"))
        down.options += ["prefix-list nothing out"] * (kind in ("default", "static"))
        if kind == "static":
            distance = self.dice.choice([1, 210]) + self.plan.routers[provider].number
            self.static_route(customer, self.plan.default.prefix, self.plan.address(provider, link), distance)
        elif self.chance(0.15):
            second_subnet = self.link(customer, provider, name=link.name)
            self.session(provider, customer, second_subnet, role)[0].options = down.options
        return link

    def internal_sessions(self, pairs: list[tuple[str, str]], link: Optional[Link], reflector: str = "") -> None:
        """Without an IGP, a next hop outside the AS would not resolve."""
        sets_nexthop = bool(link or self.plan.overlay) or self.chance(0.7)
        has_add_path = self.chance(0.4) and not self.plan.overlay
        for pair in pairs:
            for end in self.session(*pair, link, "internal"):
                end.options += ["next-hop-self"] * (sets_nexthop and end.near in self.borders)
                end.options += ["addpath-tx-all-paths"] * has_add_path
                end.options += ["route-reflector-client"] * (end.near == reflector)
        for router in (self.plan.routers[name] for name in self.borders):
            router.bgp += ["bgp advertise-best-external"] * (router.has_modules and self.chance(0.6))

    def two_borders(self) -> None:
        has_igp = self.chance(0.4) or bool(self.plan.overlay)
        link = self.link("r1", "r2", cost=COSTS[0] * has_igp)
        self.internal_sessions([("r1", "r2")], None if has_igp else link)
        if self.chance(0.5) and not self.plan.overlay:
            for router in (self.plan.routers[name] for name in self.borders):
                router.config += [f"pic repair-interface {link.name}"] * router.has_modules

    def core(self) -> None:
        inner = [self.router(name, OWN_AS).name for name in ("p1", "p2")[: self.dice.randint(1, 2)]]
        pairs = [*itertools.product(inner, self.borders), *[("r1", "r2")] * self.chance(0.5)]
        for pair, cost in zip(pairs, self.dice.sample(COSTS, len(pairs))):
            self.link(*pair, cost=cost)
        reflector = self.dice.choice(["p1", ""])
        mesh = itertools.combinations(inner + self.borders, 2)
        self.internal_sessions([pair for pair in mesh if not reflector or reflector in pair], None, reflector)
        if self.chance(0.3):
            for router in (self.plan.routers[name] for name in inner):
                self.static_route(router.name, self.plan.pick("172.16.0.0/24", "fd00:ffff::/64"), "blackhole")
                router.config += ["pic resolve host-only"] * (router.has_modules and self.chance(0.5))

    def internet(self) -> None:
        """The upstreams own an address that only a default route leads to."""
        self.upstreams = ["u1", "u2"][: self.dice.choice([1, 2, 2])]
        for name, border in zip(self.upstreams, itertools.cycle(self.borders)):
            router = self.router(name)
            router.originates += [self.plan.narrow(router.number), self.plan.narrow(INTERNET), self.plan.default]
            router.bgp += ["bgp graceful-restart"] * self.chance(0.25)
            for one in self.borders if self.chance(0.3) else [border]:
                self.buy_transit(one, name)
        if len(self.upstreams) == 2:
            self.session("u1", "u2", self.link("u1", "u2"), "peer")

    def customer(self, name: str) -> None:
        """A private one is not announced to other ASes. The second may announce a prefix that covers the first's."""
        router, plan = self.router(name), self.plan
        own = plan.narrow(router.number)
        router.originates.append(plan.wide(router.number - 1) if name == "c2" and self.chance(0.5) else own)
        prefix, role = router.originates[0].prefix, self.dice.choice(["customer", "customer", "private"])
        for border in self.some(self.borders):
            link = self.buy_transit(name, border, role)
            extra = self.dice.choice(["", "", "", "blackhole", "kernel", "static"])
            if extra == "kernel":
                words = f"route add blackhole {prefix} metric {250 << 24}", *self.in_vrf(border)
                plan.routers[border].kernel.append(" ".join(words))
            elif extra:
                self.static_route(border, prefix, plan.address(name, link) if extra == "static" else extra, 250)
        if role == "customer" and self.chance(0.4):
            self.buy_transit(name, self.dice.choice(self.upstreams))

    def exchange(self) -> None:
        """The second member has a prefix of its own, the same as the first, or one that covers the first's."""
        members = [self.router("m1")]
        members[0].originates.append(self.plan.narrow(members[0].number))
        servers = [self.router(name, OWN_AS + 100) for name in ("s1", "s2")[: min(self.room, self.dice.randint(0, 2))]]
        if self.room and self.chance(0.6):
            members.append(self.router("m2"))
            choices = [self.plan.narrow(members[1].number), self.plan.wide(members[0].number), *members[0].originates]
            members[1].originates.append(self.dice.choice(choices))
        borders = self.some(self.borders)
        link = self.link(*borders, *(router.name for router in members + servers), name="ix")
        for server in servers:
            server.bgp += ["bgp graceful-restart"] * self.chance(0.7)
            for client in (*borders, *(member.name for member in members)):
                self.session(server.name, client, link, "client")[0].options.append("route-server-client")
        for member in members:
            for border in borders if not servers or self.chance(0.3) else []:
                self.session(border, member.name, link, "peer")
            if self.chance(0.7):
                self.buy_transit(member.name, self.dice.choice(self.upstreams))

    def draw(self) -> Plan:
        shape = self.dice.choice([None, self.two_borders, self.two_borders, self.core][bool(self.plan.overlay) :])
        self.borders = [self.router(name, OWN_AS).name for name in ("r1", "r2")[: 2 if shape else 1]]
        if shape:
            shape()
        self.internet()
        has_exchange = self.chance(0.5) and not self.plan.overlay
        if has_exchange:
            self.exchange()
        for name in ("c1", "c2")[: min(self.room, self.dice.randint(not has_exchange, 2))]:
            self.customer(name)
        if self.plan.version == 4 and self.chance(0.15) and not self.plan.overlay:
            router = self.plan.routers[self.dice.choice(self.borders)]
            router.kernel.append("rule add pref 100 lookup main suppress_prefixlength 0")
        return self.plan
