# SPDX-License-Identifier: GPL-2.0-or-later
"""Each failure that is measured. It lasts as long as its "with" block."""

import contextlib
from dataclasses import dataclass
from typing import Any, Callable, ContextManager, Iterator

from pic.core import Core
from pic.upstreams import Upstreams


@contextlib.contextmanager
def carrier(net: Upstreams) -> Iterator[None]:
    net["u1"].ip("link set to-r1 down")
    yield
    net.mend("r1", "u1")


def silence(net: Upstreams) -> ContextManager[None]:
    return net.deaf("r1", "u1")


@contextlib.contextmanager
def egress(net: Core) -> Iterator[None]:
    net.kill_e1()
    yield
    net.revive_e1()


def core_link(near: str, far: str) -> Callable[[Core], ContextManager[None]]:
    @contextlib.contextmanager
    def fail(net: Core) -> Iterator[None]:
        net[far].ip(f"link set to-{near} down")
        yield
        net.mend(near, far)
        net.restore_transit()

    return fail


@dataclass(frozen=True)
class Failure:
    topology: str
    happen: Callable[[Any], ContextManager[None]]
    # The exit that the traffic takes afterwards.
    exit: str


FAILURES = {
    "carrier": Failure("upstreams", carrier, "u2"),
    "bfd": Failure("upstreams", silence, "u2"),
    "egress": Failure("core", egress, "e2"),
    "remote-link": Failure("core", core_link("p1", "e1"), "e1"),
    "attached-link": Failure("core", core_link("r1", "p1"), "e1"),
}
