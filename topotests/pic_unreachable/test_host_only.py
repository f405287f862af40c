# SPDX-License-Identifier: GPL-2.0-or-later
"""A covering route hides the death of an egress."""

import pytest

from pic import table
from pic.core import Core
from pic.wait import until

LONELY = table.IPV4.prefix(500)


@pytest.fixture
def net():
    with Core("ospf", multipath=False) as network:
        network.r1.configure(f"ip route 172.16.0.0/24 {network.address('p2', 'r1')}")
        network.r1.configure(f"ipv6 route fd00:ffff::/64 {network.address6('p2', 'r1')}")
        yield network


def test_next_hop_is_dead_until_its_host_route_returns(net):
    net.load(100, "p1")
    net.birds["e1"].routes("lonely", [LONELY])
    net.birds["e1"].apply()
    until(lambda: net.r1.members(LONELY), "the prefix without a backup")
    net.kill_e1()
    net.wait_rib("p2")
    assert net.burst().dark == set(net.probed)
    net.revive_e1()
    net.wait_rib("p1")

    net.r1.configure("pic resolve host-only")
    with net.r1.paused("bgpd"):
        net.kill_e1()
        net.wait_delivery("e2")
    with net.lossless() as traffic:
        net.wait_rib("p2")
        assert net.r1.members(LONELY) == {"to-p2"}
    assert traffic.report.via == {"e2"}
    with net.lossless():
        net.revive_e1()
        net.wait_rib("p1")
        net.wait_delivery("e1")


def test_next_hop_that_answers_through_the_cover_is_used_again(net):
    """Its host route has gone for good, as when a border router begins to summarise."""
    e1 = net["e1"]
    net.r1.configure("pic resolve host-only")
    net.r1.configure("router bgp 65000", "neighbor four timers 1 60", "neighbor six timers 1 60")
    net.load(100, "p1")
    until(lambda: net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic") >= net.total, "the backups")
    with net.r1.paused("bgpd"):
        e1.configure("interface lo", "no ip ospf area", "no ipv6 ospf6 area 0")
        net.wait_delivery("e2")
    net.route("p2", "e1", e1.loopback)
    net["p2"].ip(f"route add {e1.loopback6} via {net.e1_link_local['p2']} dev to-e1")
    net.wait_delivery("e1")
    assert net.r1.log("bgpd").count("a peer there answers") >= 2
