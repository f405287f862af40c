# SPDX-License-Identifier: GPL-2.0-or-later
"""Two exits without repair interfaces back each other up only where the other has cause to keep the traffic."""

import pytest

from pic.exits import Exits
from pic.wait import until

SIZE = 50


@pytest.fixture
def net():
    with Exits(add_path=True, repair=False) as network:
        network.announce(SIZE)
        network.count_crossings()
        network.count_crossings("r2", "r1")
        network.wait_rest()
        yield network


def first_faults(router, prefix):
    return router.pic(f"route {prefix}")["pathlists"][0]["paths"][0].get("faults", [])


def test_neighbours_that_fall_silent_on_both_exits(net):
    """That is how a dead member of an exchange looks while the route server still announces it."""
    net["r2"].configure("route-map preference permit 1", "set local-preference 300")
    net["r2"].vtysh("clear bgp * soft in")
    for router in net.routers:
        until(lambda: net[router].coverage("protectedByKernel") == net.total, "backups")
        for family in "46":
            net[router].sysctl(f"net.ipv{family}.neigh.to-{net.upstream(router)}.retrans_time_ms", 100)
    with net.r1.paused("bgpd"), net["r2"].paused("bgpd"), net.silent("r1", "u1"), net.silent("r2", "u2"):
        for router in net.routers:
            net[router].ip(f"neighbour flush dev to-{net.upstream(router)}")
        with net.traffic():
            until(lambda: all(first_faults(net.r1, one) == ["neighbour"] for one in net.outermost()), "the fault")
        assert net.burst().dark == set(net.probed)
        assert (net.crossings(), net.crossings("r2", "r1")) == (0, 0)


def test_exit_without_next_hop_self_hears_only_of_the_link(net):
    """r2 learns of the link from its own route to it, as it would from the IGP."""
    upstream = net.address("u1", "r1")
    net["r2"].configure(f"ip route {upstream}/32 {net.address('r1', 'r2')}")
    net.r1.configure(
        "router bgp 65000", "address-family ipv4 unicast", f"no neighbor {net.address('r2', 'r1')} next-hop-self"
    )
    until(lambda: net.r1.pic("what-if interface to-u1")["moved"] == SIZE, "the backups")
    assert net.r1.pic(f"what-if nexthop {upstream}")["darkBackupWouldLoop"] == SIZE
    assert net.r1.coverage("unprotected") == net.total
    until(lambda: net["r2"].pic(f"what-if nexthop {upstream}")["moved"] == SIZE, "r2 to use that next hop")
    with net.r1.paused("bgpd"), net["r2"].paused("bgpd"):
        net.cut("r1", "u1")
        net["r2"].configure_daemon("staticd", f"no ip route {upstream}/32 {net.address('r1', 'r2')}")
        net.wait_delivery("u2", addresses=[one for one in net.probed if ":" not in one])
