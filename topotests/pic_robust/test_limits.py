# SPDX-License-Identifier: GPL-2.0-or-later
"""Far more pathlists than a real table has."""

import pytest

from pic.lans import Lans
from pic.wait import until

GROUP_LIMIT = 32768


@pytest.fixture
def net():
    with Lans() as network:
        yield network


def test_exchange_lan_with_thousands_of_next_hops(net):
    net.announce_apart(2000, 2000, 1)
    net.wait_apart()
    assert net.r1.coverage("protectedByKernel") == net.size
    net.wait_delivery("u1")
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    net.wait_rest("u2", "", exits=1)


def test_past_the_limit_routes_forward_as_on_stock(net):
    net.announce_apart(GROUP_LIMIT + 500, 200, 200)
    until(lambda: net.bgp_paths() == 2 * net.size, "so many attributes to be read", 300)
    net.wait_apart()
    net.wait_delivery("u1")
    assert net.r1.passed()["limit"] >= 500
    assert net.r1.log("zebra").count("has reached the limit") == 1

    net.announce_apart(100, 10, 10)
    until(lambda: net.r1.coverage("protectedByKernel") == 100, "the routes to be taken again", 300)
