# SPDX-License-Identifier: GPL-2.0-or-later
"""What must hold between the ways of the probes in our network and in the stock one."""

from typing import Iterable, NamedTuple, Optional

from pic_network.events import Event
from pic_network.plan import Plan, Port
from pic_network.probes import Hop, Probe, Way, Ways


class Picture(NamedTuple):
    """Both networks at one moment."""

    ours: Ways
    stock: Ways


class Promise(NamedTuple):
    """How many routes a router said would go dark, and by which command."""

    router: str
    command: str
    dark: int
    # The prefix of its route to each address.
    prefixes: dict[str, str]


def _require(holds: object, fault: str, probe: Probe, **pictures: Optional[Picture]) -> None:
    if not holds:
        lines = [f"a packet from {probe.source} to {probe.address} {fault}"]
        for moment, picture in pictures.items():
            lines += [f"{moment:>8}: ours {picture.ours[probe]}; stock {picture.stock[probe]}"] if picture else []
        raise AssertionError("\n".join(lines))


def _lost(*all_ways: Ways) -> list[tuple[Probe, Way]]:
    return [(probe, way) for ways in all_ways for probe, way in ways.items() if not way.is_delivered]


def _hops(*all_ways: Ways) -> set[tuple[str, Hop]]:
    """Where the routers send each address."""
    return {(probe.address, hop) for ways in all_ways for probe, way in ways.items() for hop in way.hops}


def _touches(hops: Iterable[Hop], dead: set[Port]) -> bool:
    return any({(hop.link, hop.near), (hop.link, hop.far)} & dead for hop in hops)


def check_exits(plan: Plan, before: Picture, now: Picture, after: Picture, has_failure: bool) -> None:
    """An AS hands a packet only to the neighbours that stock does, unless something has failed and it is delivered.

    It may also go to a neighbour that delivered it by itself before. Stock too tries that path until it is withdrawn.
    A backup cannot be blamed for a packet that stock let out before, and that nobody delivered.
    """
    taken = _hops(before.ours, before.stock, now.stock, after.stock)
    known = {(address, plan.routers[hop.near].asn, hop.far) for address, hop in taken}
    for probe, way in now.ours.items():
        old = before.stock[probe]
        was_stray = not old.is_delivered and len({plan.routers[hop.far].asn for hop in old.hops}) > 1
        for hop in () if has_failure and (way.is_delivered or was_stray) else way.hops:
            asn = plan.routers[hop.near].asn
            if asn != plan.routers[hop.far].asn and (probe.address, asn, hop.far) not in known:
                own = before.stock.get(probe._replace(source=hop.far), Way((), True))
                is_path = own.is_delivered and all(plan.routers[one.far].asn != asn for one in own.hops)
                _require(is_path, f"leaks from {hop.near} to {hop.far}", probe, before=before, now=now, after=after)


def _may_loop(before: Picture, probe: Probe, way: Way, event: Event) -> bool:
    """These two kinds of loop end when FRR converges.

    Routers follow a change of the IGP at different times. Two that lose their own paths at once back each other up.
    """
    ports = event.dead | {(end.link.name, end.near) for end in event.ended if end.link and end.near in event.routers}
    hit = {hop.near for address, hop in _hops(before.ours) if address == probe.address and _touches([hop], ports)}
    return event.changes_igp or len(hit & {hop.near for hop in way.hops[len(way.hops) // 2 :]}) > 1


def check_loss(before: Picture, now: Picture, event: Optional[Event] = None, after: Optional[Picture] = None) -> None:
    """A packet is lost only if stock loses it too, and loops only if stock's does. With an event, FRR is being held.

    If "after" is given, a packet may also be lost as it was before, or as it will be after converging. The networks may
    hash a flow to different paths, so any flow from the same source to the same address serves for comparison.
    """
    lost = {probe[:2] for probe, _ in _lost(now.stock, *((before.stock, after.stock) if after else ()))}
    looping = {probe[:2] for probe, way in now.stock.items() if way.loops}
    for probe, way in _lost(now.ours):
        if not (event and way.loops and _may_loop(before, probe, way, event)):
            _require(not way.loops or probe[:2] in looping, "loops", probe, before=before, now=now, after=after)
            _require(probe[:2] in lost, "is lost", probe, before=before, now=now, after=after)


def check_promise(plan: Plan, before: Picture, now: Picture, promise: Promise, dead: set[Port]) -> None:
    """No more routes go dark than the router said.

    It cannot know what another AS does with a packet, so there only one that comes back counts against it.
    """
    asn, dark = plan.routers[promise.router].asn, {}
    for probe, old in before.ours.items():
        inside = [hop for hop in old.hops if plan.routers[hop.near].asn == asn]
        concerned = inside[-1:] if "nexthop" in promise.command else inside[:1]
        if probe.source == promise.router and old.is_delivered and _touches(concerned, dead):
            way = now.ours[probe]
            away = [hop for hop in way.hops if plan.routers[hop.far].asn != asn]
            has_left = away and not _touches(away[:1], dead) and way.hops[-len(away) :] == tuple(away)
            if not way.is_delivered and not has_left:
                dark[promise.prefixes[probe.address]] = probe
    for probe in dark.values():
        fault = f'is lost. {list(dark)} are dark, but "{promise.command}" allowed for {promise.dark}'
        _require(len(dark) <= promise.dark, fault, probe, before=before, now=now)


def check_rest(now: Picture, unaware: set[str]) -> None:
    """The routers send each address where the stock ones do, unless one loses it that may have a dead next hop."""
    ends = {(probe.address, way.hops[-1].far if way.hops else probe.source) for probe, way in _lost(now.stock)}
    excused = {address for address, router in ends if router in unaware}
    different = {(address, hop) for address, hop in _hops(now.ours) ^ _hops(now.stock) if address not in excused}
    for probe, way in now.ours.items():
        hops = way.hops + now.stock[probe].hops
        _require(not any((probe.address, hop) in different for hop in hops), "goes another way", probe, now=now)


def check_healthy_flows(before: Picture, now: Picture, dead: set[Port]) -> None:
    """If stock leaves all flows to an address alone that do not meet the failure, so do we."""

    def moved(old: Ways, new: Ways) -> list[Probe]:
        return [probe for probe, way in old.items() if new[probe] != way and not _touches(way.hops, dead)]

    addresses = {probe.address for probe in moved(before.stock, now.stock)}
    for probe in moved(before.ours, now.ours):
        is_healthy = before.ours[probe].is_delivered and probe.address not in addresses
        _require(not is_healthy, "has left a healthy path", probe, before=before, now=now)
