# SPDX-License-Identifier: GPL-2.0-or-later
"""PIC core and multipath PIC edge, for IPv4, IPv6 and IPv4 over IPv6 at once.

bgpd is stopped during each failure, so only the module can have repaired it.
"""

import pytest


from pic.core import Core
from pic.wait import until

SIZES = (100, 10_000)

# The IGP has about this many routes of its own to write, and the table far more.
IGP_WRITES = 60


@pytest.fixture(scope="module", params=[("ospf", 0), ("ospf", 1), ("isis", 0), ("isis", 1)], ids="{0[0]}-mode{0[1]}".format)
def net(request):
    igp, compat_mode = request.param
    with Core(igp, compat_mode=compat_mode) as network:
        yield network


def load(net, size):
    net.announce(size)
    net.wait_table(exits=2)
    net.wait_rib("p1", "e2")
    net.wait_delivery("e1", "e2")


def repair_writes(net):
    return sum(event["kernelWrites"] for event in net.r1.take_repairs(net.size))


def wait_adjacencies(net):
    """Until the way to e1 over p2 is there to be found."""
    net.set_metric("r1", "p2", 1)
    net.set_metric("p2", "e1", 1)
    until(lambda: net.rib_interfaces() == {frozenset(["p2"])}, "the IGP to know p2")
    net.set_metric("r1", "p2", 20)
    net.set_metric("p2", "e1", 20)
    net.wait_rib("p1", "e2")


def prefer_e1(net, on):
    """Leaves e1 as the only path, with no backup."""
    no = "" if on else "no "
    e2 = [net["e2"].loopback, net["e2"].loopback6]
    net.r1.configure("router bgp 65000", *(f"{no}neighbor {address} shutdown" for address in e2))


@pytest.fixture
def single_egress(net):
    load(net, SIZES[0])
    wait_adjacencies(net)
    prefer_e1(net, True)
    yield
    prefer_e1(net, False)


CORE_FAILURES = {
    "attached-link": (lambda net: net.cut("r1", "p1"), lambda net: net.mend("r1", "p1")),
    "remote-link": (lambda net: net.cut("p1", "e1"), lambda net: (net.mend("p1", "e1"), net.restore_transit())),
    "metric": (lambda net: net.set_metric("r1", "p1", 50), lambda net: net.set_metric("r1", "p1", 10)),
}


def test_core_failures_write_no_bgp_route(net, single_egress):
    """The attached link is e1's only IGP path until SPF has run: the routes must outlive it."""
    writes = {}
    for size in SIZES:
        net.announce(size)
        net.wait_table(exits=1)
        net.wait_rib("p1")
        for name, (fail, recover) in CORE_FAILURES.items():
            net.wait_delivery("e1")
            before = net.r1.counters()
            repair_writes(net)
            with net.r1.paused("bgpd"):
                fail(net)
                net.wait_members("p2")
                net.wait_delivery("e1")
                writes[name, size] = repair_writes(net)
                with net.traffic() as traffic:
                    net.r1.resume("bgpd")
                    net.wait_rib("p2")
                    recover(net)
                    net.wait_rib("p1")
            assert traffic.report.lost == 0, name
            assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES, name

    for name in CORE_FAILURES:
        assert 0 < writes[name, SIZES[0]] == writes[name, SIZES[1]], writes
