# SPDX-License-Identifier: GPL-2.0-or-later
"""What can happen to a network. Each function lists all the events of one kind that a plan allows."""

import contextlib
import fcntl
import random
import signal
import socket
import struct
from dataclasses import dataclass, field
from functools import partial
from typing import Callable, Iterator

from pic_network import config
from pic_network.lab import Lab
from pic_network.plan import Link, Neighbour, Plan, Port

SIOCDARP = 0x8953
Action = Callable[[Lab], object]


@dataclass
class Event:
    text: str
    begin: Action
    end: Action
    # No other event touches these routers while this one lasts.
    routers: set[str]
    # The ports that pass nothing. Where they are not all that fails, the sessions that end.
    dead: set[Port] = field(default_factory=set)
    ended: list[Neighbour] = field(default_factory=list)
    # The routers that keep their carrier, and so may go on sending to a dead next hop.
    unaware: set[str] = field(default_factory=set)
    changes_igp: bool = False
    # For each router that can notice the failure without bgpd, the words after "show pic what-if".
    questions: dict[str, str] = field(default_factory=dict)


def _cut(text: str, plan: Plan, dead: set[Port], routers: set[str], is_silent: bool) -> Event:
    """On a link of two, a silent failure takes nobody's carrier and another takes both ends'."""
    links = [link for link in plan.wires if link.ports & dead]
    if not is_silent:
        dead = dead.union(*(link.ports for link in links if len(link.members) == 2))
    begin, end = ("nomaster", "master {}") if is_silent else ("down", "up")
    event = Event(text, lambda lab: lab.set_ports(dead, begin), lambda lab: lab.set_ports(dead, end), routers, dead)
    event.unaware = {port[1] for link in links for port in link.ports if is_silent or port not in dead}
    event.changes_igp = any(link.cost for link in links)
    for link in (link for link in links if not link.cost):
        for name in link.members:
            if not is_silent and (link.name, name) in dead:
                event.questions[name] = f"interface {link.name}"
    return event


def link_failures(plan: Plan) -> Iterator[Event]:
    for link in plan.wires:
        for name in link.members if len(link.members) > 2 else link.members[:1]:
            routers = {name} if len(link.members) > 2 else set(link.members)
            yield _cut(f"{name} loses carrier on {link.name}", plan, {(link.name, name)}, routers, False)


def silent_failures(plan: Plan) -> Iterator[Event]:
    """Inside the AS there is no BFD, so nothing fails silently there."""
    for link in (link for link in plan.wires if not plan.is_internal(link)):
        name = link.members[-1]
        event = _cut(f"{name} goes silent on {link.name}", plan, {(link.name, name)}, {name}, True)
        ends = [end for session in plan.sessions for end in session if end.link and end.link.name == link.name]
        if len(link.members) == 2 and all(end.has_bfd for end in ends):
            event.questions = dict.fromkeys(link.members, f"interface {link.name}")
        yield event


def router_failures(plan: Plan) -> Iterator[Event]:
    for name in plan.routers:
        dead = {(link.name, name) for link in plan.links_of(name)}
        event = _cut(f"{name} dies", plan, dead, {name}, False)
        # On stock, the blackhole that such a router has goes on resolving a dead egress.
        event.unaware |= {one.name for one in plan.routers.values() if "pic resolve host-only" in one.config}
        # Nobody is asked about a link, since the backups on other links may lead to the same router.
        peers = [end.far for end in plan.neighbours(name) if not end.link and "next-hop-self" in end.options]
        event.questions = dict.fromkeys(peers, f"nexthop {plan.address(name)}")
        yield event
        if not any(map(plan.is_internal, plan.links_of(name))):
            yield _cut(f"{name} dies silently", plan, dead, {name}, True)


def _change(text: str, name: str, daemon: str, nodes: list[str], line: str, opposite: str) -> Event:
    def action(command: str) -> Action:
        return lambda lab: lab.configure(name, daemon, *nodes, command)

    return Event(f"{name} {text}", action(line), action(opposite), {name})


def shutdowns(plan: Plan) -> Iterator[Event]:
    """A best-external path would stand in for a missing one inside the AS, and stock has none."""
    has_best_external = any("bgp advertise-best-external" in router.bgp for router in plan.routers.values())
    for session in plan.sessions:
        for end in () if has_best_external and session[0].role == "internal" else session:
            line, nodes = f"{config.neighbor(plan, end)} shutdown", [config.bgp_node(plan, end.near, not end.link)]
            event = _change(f"shuts down {end}", end.near, "bgpd", nodes, line, f"no {line}")
            event.ended = list(session)
            yield event


def policy_changes(plan: Plan) -> Iterator[Event]:
    for name, router in plan.routers.items():
        nodes = [config.bgp_node(plan, name), config.family_node(plan)]
        for line in (f"network {one.prefix}" for one in router.originates if one != plan.default):
            yield _change(f"withdraws its {line}", name, "bgpd", nodes, f"no {line}", line)
        for end in (end for end in plan.neighbours(name) if end.role in config.PREFERENCES):
            states = not end.is_preferred, end.is_preferred
            new, old = (f"{config.neighbor(plan, end)} {config.import_policy(end, state)}" for state in states)
            yield _change(f"changes its preference for {end}", name, "bgpd", nodes, new, old)


def cost_changes(plan: Plan) -> Iterator[Event]:
    daemon, words = config.ospf(plan)
    for name in plan.routers:
        for link in plan.core_links(name):
            new, old = (f"{words} cost {cost}" for cost in (link.cost + 100, link.cost))
            event = _change(f"drains {link.name}", name, daemon, [f"interface {link.name}"], new, old)
            event.changes_igp = True
            yield event


def _crash_bgpd(name: str, lab: Lab) -> None:
    lab[name].stop("bgpd", signal.SIGKILL)


def _start_bgpd(name: str, lab: Lab) -> None:
    lab[name].start_daemon("bgpd")
    lab[name].read_config()


def _stop_frr(name: str, lab: Lab) -> None:
    for daemon in reversed(list(lab[name].processes)):
        assert lab[name].stop(daemon) == 0 or not lab[name].has_pic, f"{daemon} on {name} did not exit cleanly"


def restarts(plan: Plan) -> Iterator[Event]:
    for name in plan.routers:
        ended = [end for session in plan.sessions for end in session if name in (end.near, end.far)]
        crash, start = partial(_crash_bgpd, name), partial(_start_bgpd, name)
        yield Event(f"bgpd crashes on {name}", crash, start, {name}, ended=ended)
        if not plan.core_links(name):
            stop, start = partial(_stop_frr, name), partial(Lab.start, name=name)
            yield Event(f"FRR stops on {name}", stop, start, {name}, ended=ended)


def _set_address(verb: str, name: str, link: Link, lab: Lab) -> None:
    lab[name].ip(f"addr {verb} {lab.plan.interface_address(name, link)}")


def _forget_neighbour(name: str, address: str, link: Link, lab: Lab) -> None:
    """As "arp -d" does, which marks the entry as failed. There may be no entry."""
    request = struct.pack("H2x4s44x16s", socket.AF_INET, socket.inet_aton(address), link.name.encode())
    with lab[name].socket(socket.AF_INET, socket.SOCK_DGRAM) as control, contextlib.suppress(OSError):
        fcntl.ioctl(control, SIOCDARP, request)


def harmless_changes(plan: Plan) -> Iterator[Event]:
    """Every neighbour goes on forwarding."""
    for session in plan.sessions:
        for end in session:
            if end.link and end.link not in plan.wires:
                delete, add = (partial(_set_address, verb, end.near, end.link) for verb in ("del", "add"))
                text = f"{end.near} gives up its second address on {end.link.name}"
                yield Event(text, delete, add, {end.near, end.far}, ended=list(session), unaware={end.far})
            elif end.link and plan.version == 4 and plan.routers[end.near].has_modules:
                forget = partial(_forget_neighbour, end.near, plan.address(end.far, end.link), end.link)
                yield Event(f"{end.near} deletes its ARP entry for {end.far}", forget, forget, {end.near})


KINDS = {link_failures: 5, silent_failures: 3, router_failures: 4, shutdowns: 3, restarts: 2}
KINDS |= {policy_changes: 1, cost_changes: 1, harmless_changes: 1}


def draw(plan: Plan, dice: random.Random, lasting: list[Event]) -> Event:
    """An event that does not get in the way of those that last."""
    routers, dead = {name for old in lasting for name in old.routers}, {port for old in lasting for port in old.dead}
    while True:
        (kind,) = dice.choices(list(KINDS), list(KINDS.values()))
        free = [new for new in kind(plan) if not new.routers & routers and not new.dead & dead]
        if free:
            return dice.choice(free)
