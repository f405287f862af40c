# SPDX-License-Identifier: GPL-2.0-or-later
"""SRv6 without a VPN. u2 is preferred, and u1's routes carry a SID."""

import pytest

from pic import build, table
from pic.capture import capture
from pic.ring import service_sid
from pic.scripted import Scripted
from pic.wait import until

SIZE = 10
SID = "fd00:a:1::6"

if build.bgpd_has_srv6_unicast():

    class TestSrv6Unicast:
        @pytest.fixture
        def net(self):
            with Scripted() as network:
                network.announce(SIZE, samples=2)
                yield network

        def test_backup_is_encapsulated_as_bgpd_will(self, net):
            def ways():
                return {way for seen in capture(net, "r1", table.IPV6.sample(SIZE, 2)).values() for way in seen}

            action = f"End.DX6 nh6 {net.address6('sink', 'u1')} dev to-sink"
            net["u1"].ip(f"route add {SID} encap seg6local action {action}")
            neighbor = f"neighbor {net.address('u1', 'r1')}"
            net.r1.configure(f"ipv6 route {SID}/128 {net.address6('u1', 'r1')}")
            net.r1.configure(
                "router bgp 65000", f"{neighbor} disable-connected-check", "address-family ipv6", f"{neighbor} weight 1"
            )
            net.connect().announce(table.IPV6.prefixes(SIZE), attributes=service_sid(SID))
            until(lambda: net.r1.coverage("protectedByKernel") == SIZE, "the backups")
            net.r1.wait_quiet()
            with net.r1.paused("bgpd"):
                net.cut("r1", "u2")
                until(lambda: ways() == {("u1", SID)}, "the backup's SID")
            until(lambda: net.bgp_paths() == SIZE, "bgpd to converge")
            net.r1.wait_quiet()
            assert ways() == {("u1", SID)}
