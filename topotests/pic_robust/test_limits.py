# SPDX-License-Identifier: GPL-2.0-or-later
"""Far more pathlists than a real table has."""

import ipaddress

import pytest

from pic import kernel, table
from pic.upstreams import Upstreams
from pic.wait import until

LANS = {"u1": ipaddress.ip_network("198.18.0.0/16"), "u2": ipaddress.ip_network("198.19.0.0/16")}
GROUP_LIMIT = 32768


@pytest.fixture
def net():
    with Upstreams(2, blocks=[table.IPV4]) as network:
        for name, lan in LANS.items():
            network.r1.ip(f"addr add {lan[-3]}/16 dev to-{name}")
            network[name].ip(f"addr add {lan[-2]}/16 dev to-r1", f"route add local {lan[0]}/20 dev lo")
            network.peer(name, nexthop="keep")
        yield network


def announce_apart(net, size, primaries):
    """Each prefix has a pathlist of its own: u1 has so many next hops, and u2 as many as that takes."""
    net.announce(size)
    for name, host in (("u1", lambda at: at % primaries), ("u2", lambda at: at // primaries)):
        routes = enumerate(table.IPV4.prefixes(size))
        net.birds[name].routes("v4", [f"{prefix} bgp_next_hop = {LANS[name][2 + host(at)]};" for at, prefix in routes])
        net.birds[name].apply()


def wait_apart(net):
    def count():
        return sum(next(iter(route.gateways)).startswith("198.18") for route in kernel.routes(net.r1).values())

    until(lambda: count() == net.size, "the next hops", 300)
    net.r1.wait_quiet(300)


def test_exchange_lan_with_thousands_of_next_hops(net):
    announce_apart(net, 2000, 2000)
    wait_apart(net)
    assert net.r1.coverage("protectedByKernel") == net.size
    net.wait_delivery("u1")
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    net.wait_rest("u2", "", exits=1)


def test_past_the_limit_routes_forward_as_on_stock(net):
    announce_apart(net, GROUP_LIMIT + 500, 200)
    wait_apart(net)
    net.wait_delivery("u1")
    assert net.r1.passed()["limit"] >= 500
    assert net.r1.log("zebra").count("has reached the limit") == 1

    announce_apart(net, 100, 10)
    until(lambda: net.r1.coverage("protectedByKernel") == 100, "the routes to be taken again", 300)
