# SPDX-License-Identifier: GPL-2.0-or-later
"""EVPN type-5 with the tenant in a VRF device. topotests/pic_evpn has the tests that need none."""

import pytest

from pic.fabric import REPAIR_WRITES, SVI, VTEPS, Fabric
from pic.wait import until

SIZE = 32


def check_repair(net):
    before = net.r1.counters()
    with net.r1.paused("bgpd"):
        net.lose_vtep("v1")
        net.wait_delivery("v2")
        assert 0 < net.r1.take_repair_writes(SIZE) <= REPAIR_WRITES
        assert net.r1.counted_since(before)["routeWrites"] == 0
    net.wait_entries("v2")
    net.wait_delivery("v2")
    net.revive_vtep("v1")


class TestTenantVrf:
    @pytest.fixture(scope="class")
    def net(self):
        with Fabric(vrf="red") as network:
            yield network

    def test_backup_takes_over_after_the_bridge_has_flapped(self, net):
        net.prefer_v1(SIZE)
        net.r1.ip(f"link set {SVI} down")
        until(lambda: not net.r1.show("ip route vrf red bgp", "zebra"), "the routes to go")
        net.r1.ip(f"link set {SVI} up")
        net.wait_protected()
        net.wait_entries(*VTEPS)
        assert net.r1.pic(f"what-if nexthop {net['v1'].loopback} vrf red")["moved"] == 2 * SIZE
        check_repair(net)

    def test_ecmp_survives_a_lost_vtep(self, net):
        net.balance(SIZE)
        # A prefix that has yet to become a multipath is protected too, by its backup.
        net.r1.wait_quiet()
        check_repair(net)
        net.wait_delivery(*VTEPS)
