# SPDX-License-Identifier: GPL-2.0-or-later
"""Each failure that is measured, and how it is undone."""

import signal
import time
from dataclasses import dataclass, field, replace
from typing import Any, Callable

from bench import gate
from bench.networks import HOLD_SECONDS, MOST_MORE, Measured, family_of
from bench.rest import cpu_seconds
from pic import links

Action = Callable[[Any], object]
# Five intervals of 100 ms, as Upstreams sets them.
BFD_SECONDS = 0.5


@dataclass(frozen=True)
class Failure:
    title: str
    # One of networks.DESIGNS, "core", "areas", "exits" or "exits without repair interfaces".
    topology: str
    happen: Action
    undo: Action
    # The exit that the traffic takes afterwards.
    exit: str = "u2"
    # For so long a router may not have heard all of the failure, so that idle daemons do not mean rest.
    unnoticed_seconds: float = 0
    # The upstream forwards until it sees a packet that matches one of these; see gate.py.
    forwards_until: list[str] = field(default_factory=list)
    # Whether the preferred exit needs more prefixes to announce.
    during_load: bool = False
    needs_modules: bool = False


def cut(near: str, far: str) -> Action:
    return lambda net: net[far].ip(f"link set to-{near} down")


def mend(near: str, far: str) -> Action:
    return lambda net: net.mend(near, far)


def pause(seconds: float) -> Action:
    return lambda net: time.sleep(seconds)


def in_turn(*actions: Action) -> Action:
    return lambda net: [action(net) for action in actions]


def tell_bird(command: str) -> Action:
    return lambda net: net.preferred.control(command)


def signal_bird(how: signal.Signals) -> Action:
    return lambda net: net.preferred.node.processes["bird"].send_signal(how)


def switch_sessions(verb: str) -> Action:
    names = {"ipv4": "four", "ipv6": "six"}
    return lambda net: [net.preferred.control(f"{verb} {names[family_of(block)]}") for block in net.blocks]


def switch_table(verb: str) -> Action:
    return lambda net: [net.preferred.control(f"{verb} {block.name}") for block in net.blocks]


def mute(net: Measured) -> None:
    """u1 sends nothing of its own, not even an answer to ARP or ND. r1's kernel sends it traffic until that shows."""
    net["u1"].run("nft", "table inet mute { chain sent { type filter hook output priority 0; policy drop; }; }")
    net["u1"].ip("link set to-r1 arp off")


def unmute(net: Measured) -> None:
    net["u1"].ip("link set to-r1 arp on")
    net["u1"].run("nft", "delete table inet mute")


def verify_until_detected(net: Measured) -> None:
    """With a small table the command is soon over, so it is repeated."""
    end = time.monotonic() + BFD_SECONDS + 0.1
    while time.monotonic() < end:
        net.r1.ask("zebra", "show pic verify")


def begin_load(net: Measured) -> None:
    """Returns when r1 has spent about a tenth of the CPU time that the new prefixes take."""
    begun = cpu_seconds(net.r1) + min(net.size, MOST_MORE) / 500_000
    net.preferred.control("enable more")
    deadline = time.monotonic() + net.patience
    while cpu_seconds(net.r1) < begun:
        assert time.monotonic() < deadline, "the load did not begin"
        time.sleep(0.002)


def during_load(failure: Failure) -> Failure:
    return replace(
        failure,
        title=f"{failure.title}, while routes arrive",
        happen=in_turn(begin_load, failure.happen),
        undo=in_turn(tell_bird("disable more"), failure.undo),
        during_load=True,
    )


def late_carrier(kind: str, title: str) -> Failure:
    """The kernel has just handled another link's event, so it leaves this one for up to a second."""
    happen = in_turn(lambda net: links.delay_events(net.r1, net["u1"]), cut("r1", "u1"))
    title = f"Carrier loss on {title}, after another link's"
    return Failure(title, kind, happen, mend("r1", "u1"), unnoticed_seconds=1.1)


def core_link(title: str, near: str, far: str) -> Failure:
    return Failure(title, "core", cut(near, far), in_turn(mend(near, far), lambda net: net.restore_transit()), "e1")


CARRIER = Failure("Carrier loss", "upstreams", cut("r1", "u1"), mend("r1", "u1"))
BFD = Failure(
    "BFD times out",
    "upstreams with BFD",
    signal_bird(signal.SIGSTOP),
    signal_bird(signal.SIGCONT),
    unnoticed_seconds=BFD_SECONDS + 0.1,
    forwards_until=gate.BFD_DOWN_FROM_R1,
)
EGRESS = Failure("The egress router fails", "core", lambda net: net.kill_e1(), lambda net: net.revive_e1(), "e2")
SHORT_TIMERS = "upstreams with short timers"

# Within a topology, the failure that costs most to undo comes last, since the last one is not undone.
FAILURES = {
    "carrier": CARRIER,
    "carrier-nic": late_carrier("nic", "a NIC"),
    "carrier-bridge": late_carrier("bridge", "a bridge"),
    "carrier-during-load": during_load(CARRIER),
    "two-in-a-row": Failure(
        "Two upstreams lose carrier, 1 s apart",
        "three upstreams",
        in_turn(cut("r1", "u1"), pause(1), cut("r1", "u2")),
        in_turn(mend("r1", "u2"), mend("r1", "u1")),
        "u3",
    ),
    "floating-static": replace(CARRIER, title="Carrier loss, with a floating static route", topology="floating static"),
    "bfd": BFD,
    "bfd-during-verify": replace(
        BFD,
        title="BFD times out during show pic verify",
        happen=in_turn(BFD.happen, verify_until_detected),
        needs_modules=True,
    ),
    "default-route": replace(BFD, title="BFD times out, with only a default route left", topology="default route"),
    "notification": Failure(
        "BGP NOTIFICATION",
        SHORT_TIMERS,
        switch_sessions("disable"),
        switch_sessions("enable"),
        forwards_until=gate.NOTIFICATION,
    ),
    "hold-timer": replace(
        BFD,
        title="The hold timer expires",
        topology=SHORT_TIMERS,
        unnoticed_seconds=HOLD_SECONDS + 0.1,
        forwards_until=gate.NOTIFICATION,
    ),
    "silent-neighbour": Failure(
        f"ARP or ND fails (hold time {HOLD_SECONDS} s)",
        SHORT_TIMERS,
        mute,
        unmute,
        unnoticed_seconds=HOLD_SECONDS + 0.1,
    ),
    "tcp-close": Failure(
        "The TCP connection closes",
        SHORT_TIMERS,
        lambda net: net["u1"].stop("bird", signal.SIGKILL),
        lambda net: net.preferred.apply(),
        forwards_until=gate.TCP_CLOSE,
    ),
    "withdrawal": Failure(
        "The upstream withdraws its table",
        "withdrawal burst",
        switch_table("disable"),
        switch_table("enable"),
        forwards_until=gate.UPDATE_TO_R1,
    ),
    "two-exits": replace(CARRIER, title="Carrier loss, with a second border router", topology="exits"),
    "two-exits-unset": replace(
        CARRIER,
        title="The same, without pic repair-interface",
        topology="exits without repair interfaces",
        needs_modules=True,
    ),
    "attached-link": core_link("An attached core link fails", "r1", "p1"),
    "remote-link": core_link("A remote core link fails", "p1", "e1"),
    "remote-link-then-egress": replace(
        EGRESS,
        title="A remote core link, then the egress 50 ms later",
        happen=in_turn(cut("p1", "e1"), pause(0.05), cut("p2", "e1")),
    ),
    "egress": EGRESS,
    "egress-during-load": during_load(EGRESS),
    "summarised": replace(
        EGRESS,
        title=f"The egress fails behind a summary (hold time {HOLD_SECONDS} s)",
        topology="areas",
        unnoticed_seconds=HOLD_SECONDS + 0.1,
    ),
}
