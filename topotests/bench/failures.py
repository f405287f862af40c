# SPDX-License-Identifier: GPL-2.0-or-later
"""Each failure that is measured. It lasts as long as its "with" block."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any, Callable, ContextManager, Iterator, Union

from pic import table
from pic.areas import Areas
from pic.core import Core
from pic.fed import FedNetwork
from pic.upstreams import Upstreams
from pic.wait import until

Happening = Callable[[Any], ContextManager[None]]


@contextlib.contextmanager
def carrier(net: Upstreams) -> Iterator[None]:
    net["u1"].ip("link set to-r1 down")
    yield
    net.mend("r1", "u1")


def during_load(failure: Happening) -> Happening:
    """As many prefixes again are on their way from the preferred exit when the failure comes."""

    @contextlib.contextmanager
    def fail(net: FedNetwork) -> Iterator[None]:
        bird, *_ = net.birds.values()
        before = net.r1.cpu_seconds("zebra")
        bird.routes("more", table.Block("more", "11.0.0.0/8", 30).prefixes(net.size))
        bird.apply()
        with contextlib.suppress(AssertionError):
            until(
                lambda: net.r1.cpu_seconds("zebra") > before + net.size / 500_000,
                "the load to begin",
                1 + net.size / 30_000,
            )
        with failure(net):
            yield
            bird.routes("more", [])
            bird.apply()

    return fail


@contextlib.contextmanager
def two_in_a_row(net: Upstreams) -> Iterator[None]:
    """The second upstream goes while bgpd is busy with the first. The loss is that of both."""
    with carrier(net):
        time.sleep(1)
        net["u2"].ip("link set to-r1 down")
        yield
        net.mend("r1", "u2")


def silence(net: Upstreams) -> ContextManager[None]:
    return net.deaf("r1", "u1")


@contextlib.contextmanager
def egress(net: Union[Core, Areas]) -> Iterator[None]:
    net.kill_e1()
    yield
    net.revive_e1()


def core_link(near: str, far: str) -> Happening:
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
    happen: Happening
    # The exit that the traffic takes afterwards.
    exit: str


FAILURES = {
    "carrier": Failure("upstreams", carrier, "u2"),
    "bfd": Failure("upstreams", silence, "u2"),
    "carrier-during-load": Failure("upstreams", during_load(carrier), "u2"),
    "two-in-a-row": Failure("three upstreams", two_in_a_row, "u3"),
    "summarised": Failure("areas", egress, "e2"),
    "egress": Failure("core", egress, "e2"),
    "egress-during-load": Failure("core", during_load(egress), "e2"),
    "remote-link": Failure("core", core_link("p1", "e1"), "e1"),
    "attached-link": Failure("core", core_link("r1", "p1"), "e1"),
}
