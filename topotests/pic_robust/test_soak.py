# SPDX-License-Identifier: GPL-2.0-or-later
"""A stock network and one with the modules get the same random events, and must forward alike.

PIC_SOAK_SECONDS makes it run for that long, and PIC_SOAK_SEED on other events.
"""

import itertools
import os
import random
import time

import pytest

from pic import kernel, table
from pic.core import METRICS, Core
from pic.wait import until

SECONDS = int(os.environ.get("PIC_SOAK_SECONDS", 0))
ROUNDS = 8
PREFIXES = 200
COVERS = {table.IPV4: ["10.0.0.0/8", "10.0.0.0/24", "10.0.1.0/25"], table.IPV6: ["2001:db8::/32", "2001:db8::/58"]}
# None of them parts r1 from e2, so that no BGP session waits out its timers unseen.
FLAPPING = [("r1", "p1"), ("p1", "e1"), ("r1", "p2"), ("p2", "e1")]


@pytest.fixture
def net():
    with Core("ospf") as network:
        yield network


@pytest.fixture
def stock(net):
    with Core("ospf", pic=False) as network:
        yield network


def announce(net, dice):
    name, block = dice.choice(["e1", "e2"]), dice.choice(net.blocks)
    share = dice.choice([0, 0.5, 0.9, 1])
    prefixes = [prefix for prefix in block.prefixes(PREFIXES) + COVERS.get(block, []) if dice.random() < share]
    net.birds[name].routes(
        block.name, [f"{prefix} bgp_local_pref = {dice.choice([90, 100, 110])};" for prefix in prefixes]
    )
    net.birds[name].apply()


def change_metric(net, dice):
    net.set_metric(*dice.choice(list(METRICS)), dice.choice([10, 20, 30]))


def flap(net, dice):
    ends = dice.sample(dice.choice(FLAPPING), 2)
    net.cut(*ends)
    time.sleep(dice.choice([0, 0.01, 0.3]))
    net.mend(*ends)
    net.restore_transit()


def toggle_link(net, dice):
    """One of e1's two ways always stays."""
    for ends in FLAPPING:
        net.mend(*ends)
    net.restore_transit()
    if dice.random() < 0.6:
        net.cut(*dice.choice(FLAPPING[::2]))


def reset_session(net, dice):
    net.birds[dice.choice(["e1", "e2"])].control(f"restart {dice.choice(['four', 'six'])}")


EVENTS = [announce, announce, announce, change_metric, change_metric, flap, toggle_link, reset_session]


def restart(net):
    config = net.r1.vtysh("show running-config").split("!", 1)[1]
    daemons = list(net.r1.processes)
    for daemon in reversed(daemons):
        net.r1.stop(daemon)
    net.r1.start([daemon for daemon in daemons if daemon not in ("zebra", "mgmtd")], config)


def sent_by_ospf6d(side):
    return {
        prefix: {hop.get("interfaceName") for hop in route["nexthops"] if hop.get("active")}
        for prefix, (route, *_) in side.r1.show("ipv6 route ospf6", "zebra").items()
    }


def forward_alike(net, stock):
    ours, theirs = ({prefix: route.links for prefix, route in kernel.routes(side.r1).items()} for side in (net, stock))
    differing = {p: (ours.get(p), theirs.get(p)) for p in ours.keys() | theirs.keys() if ours.get(p) != theirs.get(p)}
    # ospf6d, which has no module, does not always find the same paths to the subnet of a link, or any. It may
    # also send one over a link that is down and never again, and zebra then keeps it inactive.
    one, other = sent_by_ospf6d(net), sent_by_ospf6d(stock)
    for prefix in one.keys() | other.keys():
        if prefix.endswith("/64") and one.get(prefix) != other.get(prefix):
            differing.pop(prefix, None)
    assert not differing, f"{len(differing)} differ: {sorted(differing.items())[:3]}"
    assert net.burst().dark <= stock.burst().dark
    return True


def footprint(net):
    """With the first table back in place."""
    for ends in FLAPPING:
        net.mend(*ends)
    for ends, metric in METRICS.items():
        net.set_metric(*ends, metric)
    net.load(PREFIXES, "p1", "e2")
    net.r1.wait_quiet()
    summary = net.r1.pic("summary")
    counts = {key: summary[key] for key in ("leaves", "pathlists", "nexthops")}
    megabytes = sum(net.r1.resident_megabytes(daemon) for daemon in ("zebra", "bgpd"))
    print(f"{counts}, {megabytes:.1f} MB")
    return counts | {"objects": len(net.r1.our_objects()), "allocations": net.r1.allocations()}


def test_forwards_as_stock_after_random_events(net, stock):
    seed = int(os.environ.get("PIC_SOAK_SEED", 1))
    stock.load(PREFIXES, "p1", "e2")
    net.load(PREFIXES, "p1", "e2")
    net.wait_detour()
    first = footprint(net)
    deadline, resets = time.monotonic() + SECONDS, 0
    for number in itertools.count():
        if number >= ROUNDS and time.monotonic() > deadline:
            break
        for side in (net, stock):
            dice = random.Random(f"{seed} {number}")
            for _ in range(dice.randint(1, 5)):
                dice.choice(EVENTS)(side, dice)
        net.r1.wait_quiet()
        try:
            until(lambda: forward_alike(net, stock), "the routers to agree", 20)
        except AssertionError:
            # Stock can be left without members or routes for good. Ours gets no such help.
            resets += 1
            restart(stock)
            until(lambda: forward_alike(net, stock), f"round {number} of seed {seed} to end alike")
    print(f"{number} rounds; stock was restarted after {resets}")
    until(lambda: footprint(net) == first, f"the counts to return to {first}")
