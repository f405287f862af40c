# SPDX-License-Identifier: GPL-2.0-or-later
"""Takes our network and the stock one through the same events, and compares them where both stand still.

A full table would keep FRR busy for many seconds after an event. Here the tables are small, and FRR is held instead:
bgpd is stopped while something fails, and zebra's RIB waits during any other event. What has changed by then is the
work of the kernel and the modules. The second comparison comes when FRR has been let go and is at rest.
"""

import contextlib
import time
from typing import Callable, Optional, Sequence

from pic.wait import SLOWNESS, until
from pic_network import checks
from pic_network.checks import Picture, Promise
from pic_network.events import Action, Event
from pic_network.lab import Lab
from pic_network.plan import Port
from pic_network.probes import Prober

RIB_HOLD_SECONDS = SLOWNESS
# No timer that matters here is longer than that hold, neither of FRR nor of the kernel's neighbours.
STILL_SECONDS = 1.2 * RIB_HOLD_SECONDS
# How long a difference may last. It is less than the minute for which the modules may hold a fault.
PATIENCE_SECONDS = 20


class Comparison(contextlib.ExitStack):
    def __init__(self, ours: Lab, stock: Lab) -> None:
        super().__init__()
        self.plan, self.ours, self.labs = ours.plan, ours, (ours, stock)
        self.probers = [self.enter_context(Prober(lab)) for lab in self.labs]
        self.lasting: list[Event] = []
        self.before = self._look()

    @property
    def dead(self) -> set[Port]:
        return {port for event in self.lasting for port in event.dead}

    @property
    def unaware(self) -> set[str]:
        return {name for event in self.lasting for name in event.unaware}

    def _look(self) -> Picture:
        return Picture(*(prober.ways() for prober in self.probers))

    def _once_still(self, check: Callable[[Picture], None], what: str) -> Picture:
        """Waits for a picture that has not changed for a while, and that passes the check."""
        last, since = self._look(), time.monotonic()
        fault = AssertionError("the probes keep changing their ways")

        def look() -> Picture:
            nonlocal last, since, fault
            picture, now = self._look(), time.monotonic()
            if picture != last:
                last, since = picture, now
            if now - since < STILL_SECONDS or not all(lab.is_idle() for lab in self.labs):
                raise fault
            try:
                check(picture)
            except AssertionError as error:
                fault = error
                raise
            return picture

        return until(look, what, PATIENCE_SECONDS)

    def _has_bfd_noticed(self) -> bool:
        return all(self.plan.connects(end, self.dead) for lab in self.labs for end in lab.with_bfd_up())

    def _are_sessions_at_rest(self) -> bool:
        plan, ended = self.plan, [end for event in self.lasting for end in event.ended]
        ends = [end for session in plan.sessions for end in session]
        alive = [end for end in ends if plan.connects(end, self.dead) and end not in ended]
        adjacencies = sum(2 for link in plan.links if link.cost and not link.ports & self.dead)
        for lab in self.labs:
            established, watched, late = lab.established(), lab.with_bfd_up(), lab.with_unacknowledged_data()
            side = "ours" if lab.pic else "stock"
            for end in alive:
                assert end in established and end not in late, f"{side}: {end.near} waits for {end}"
                assert end in watched or not end.has_bfd, f"{side}: {end.near} waits for BFD with {end}"
            assert not any(end.has_bfd and end in ended for end in established), f"{side}: a session has yet to end"
            assert lab.adjacencies() == adjacencies, f"{side}: OSPF is not ready"
        return self._has_bfd_noticed()

    def _ask(self, name: str, question: str) -> list[Promise]:
        node, vrf = self.ours[name], self.plan.vrf(name)
        leaves = {one.address: node.pic(f"route {one.address} vrf {vrf}").get("leaf") for one in self.plan.destinations}
        prefixes = {address: leaf["prefix"] if leaf else address for address, leaf in leaves.items()}
        promises = [Promise(name, f"what-if {question}", node.pic(f"what-if {question} vrf {vrf}")["dark"], prefixes)]
        # The summary is about the loss of one next hop, and a link may have more.
        if sum(len(link.members) - 1 for link in self.plan.links if question == f"interface {link.name}") <= 1:
            promises += [Promise(name, f"summary, before {question}", node.coverage("unprotected", vrf), prefixes)]
        return promises

    def _promises(self, event: Event) -> list[Promise]:
        """Nobody is asked while a next hop may be dead already, or about a way through stock routers of the core."""
        is_mixed = not all(self.ours[name].has_pic for name in self.plan.routers if self.plan.core_links(name))
        return [
            promise
            for name, question in event.questions.items()
            if self.ours[name].has_pic and name in self.ours.running("bgpd")
            if not self.unaware and not (is_mixed and "nexthop" in question)
            for promise in self._ask(name, question)
        ]

    def _fail(self, event: Event, promises: list[Promise]) -> list[Picture]:
        def check(now: Picture) -> None:
            checks.check_loss(self.before, now, event)
            for promise in promises:
                checks.check_promise(self.plan, self.before, now, promise, event.dead)

        with contextlib.ExitStack() as stopped:
            for lab in self.labs:
                for name in lab.running("bgpd"):
                    stopped.enter_context(lab[name].paused("bgpd"))
                event.begin(lab)
            until(self._has_bfd_noticed, "BFD")
            picture = self._once_still(check, "the repair, with bgpd stopped")
        return [picture]

    def _change(self, action: Action) -> list[Picture]:
        """Returns the pictures that were complete before any RIB went on. A busy machine gets fewer."""
        for lab in self.labs:
            lab.hold_ribs(1000 * RIB_HOLD_SECONDS)
        deadline, pictures = time.monotonic() + RIB_HOLD_SECONDS, []
        for lab in reversed(self.labs):
            action(lab)
        while (picture := self._look()) and time.monotonic() < deadline:
            pictures += [picture] * (picture not in pictures)
            time.sleep(0.05)
        for lab in self.labs:
            lab.hold_ribs()
        return pictures

    def rest(self, event: Optional[Event] = None, held: Sequence[Picture] = ()) -> None:
        """Waits until FRR is at rest. Only then can the pictures be judged that were taken while it was held."""
        has_failed = bool(event and event.dead and event in self.lasting)

        def check(after: Picture) -> None:
            checks.check_rest(after, self.unaware)
            checks.check_loss(self.before, after)
            if has_failed:
                checks.check_healthy_flows(self.before, after, self.dead)
            for now in (*held, after):
                checks.check_exits(self.plan, self.before, now, after, has_failed or bool(self.unaware))
                checks.check_loss(self.before, now, event, after)

        until(self._are_sessions_at_rest, "the sessions")
        self.before = self._once_still(check, "the networks to agree at rest")

    def begin(self, event: Event) -> None:
        promises = self._promises(event)
        self.lasting.append(event)
        held = self._fail(event, promises) if event.dead else self._change(event.begin)
        self.rest(event, held)

    def end(self, event: Event) -> None:
        """Silent neighbours answer again one by one, in any order, so only the rest after their return is judged."""
        self.lasting.remove(event)
        held = self._change(event.end)
        self.rest(event, () if event.unaware else held)
