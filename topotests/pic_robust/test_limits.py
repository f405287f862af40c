# SPDX-License-Identifier: GPL-2.0-or-later
"""Far more pathlists than a real table has."""

import ipaddress

import pytest

from pic import kernel, table
from pic.upstreams import Upstreams
from pic.wait import until

LAN = ipaddress.ip_network("198.18.0.0/16")
GROUP_LIMIT = 32768


@pytest.fixture
def net():
    with Upstreams(2, blocks=[table.IPV4]) as network:
        network.r1.ip(f"addr add {LAN[1]}/16 dev to-u1")
        network.peer("u1", nexthop="keep")
        yield network


def announce_apart(net, size):
    """u1 gives each prefix a next hop of its own."""
    net.announce(size)
    prefixes = table.IPV4.prefixes(size)
    net.birds["u1"].routes("v4", [f"{prefix} bgp_next_hop = {LAN[2 + at]};" for at, prefix in enumerate(prefixes)])
    net.birds["u1"].apply()
    probed = [(int(ipaddress.ip_address(address)) & 0xFFFFFF) // 4 for address in net.probed]
    net["u1"].ip(f"addr replace {LAN[-2]}/16 dev to-r1", *(f"addr replace {LAN[2 + at]} dev lo" for at in probed))


def wait_apart(net):
    def count():
        return sum(next(iter(route.gateways)).startswith("198.18") for route in kernel.routes(net.r1).values())

    until(lambda: count() == net.size, "the next hops", 300)
    net.r1.wait_quiet(300)


def test_exchange_lan_with_thousands_of_next_hops(net):
    announce_apart(net, 2000)
    wait_apart(net)
    assert net.r1.coverage("protectedByKernel") == net.size
    net.wait_delivery("u1")
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    net.wait_rest("u2", "", exits=1)


def test_past_the_limit_routes_forward_as_on_stock(net):
    announce_apart(net, GROUP_LIMIT + 500)
    wait_apart(net)
    net.wait_delivery("u1")
    assert net.r1.passed()["limit"] >= 500
    assert net.r1.log("zebra").count("has reached the limit") == 1

    announce_apart(net, 100)
    until(lambda: net.r1.coverage("protectedByKernel") == 100, "the routes to be taken again", 300)
