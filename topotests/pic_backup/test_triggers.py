# SPDX-License-Identifier: GPL-2.0-or-later
"""A preferred upstream fails in each way that the router itself can see."""

import pytest

from pic import kernel
from pic.table import SIZES
from pic.upstreams import Upstreams
from pic.wait import until

LINK_FAILURES = {
    "carrier": (lambda net: net.cut("r1", "u1"), lambda net: net.mend("r1", "u1")),
    "admin": (lambda net: net.cut("u1", "r1"), lambda net: net.mend("u1", "r1")),
}


def wait_all_protected(net):
    """The first and last prefixes have their standbys, but bgpd may still be at those between."""
    until(lambda: net.r1.coverage("protectedByKernel") == net.total, "every route's standby")


def recover(net, action):
    with net.lossless():
        action()
        net.wait_rest()


class TestLinksAndSessions:
    ebpf = False

    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(3, ebpf=self.ebpf) as network:
            yield network

    @pytest.mark.parametrize("failure", LINK_FAILURES)
    def test_kernel_alone_moves_traffic_once(self, net, failure):
        fail, mend = LINK_FAILURES[failure]
        for size in SIZES:
            net.load(size)
            wait_all_protected(net)
            with net.traffic() as traffic:
                with net.r1.paused("zebra", "bgpd"):
                    fail(net)
                    net.wait_delivery("u2")
                with net.lossless():
                    net.wait_rest("u2", "u3", exits=2)
            assert traffic.report.moves == 1
            assert net.r1.take_repair_writes(size) == 0
            recover(net, lambda: mend(net))

    def test_unprotected_routes_do_not_hold_up_the_standbys(self, net):
        """To remove them the kernel would walk the whole table. They follow their covering route, as on stock."""
        lone, cover, (host,) = "10.200.0.0/24", "10.200.0.0/16", net.own(["10.200.0.1"])
        net.load(SIZES[0])
        for name, prefix in (("u1", lone), ("u3", cover)):
            net.birds[name].routes("extra", [prefix])
            net.birds[name].apply()
        until(lambda: net.r1.members(lone, active=False, fallback=True) == {"to-u3"}, "the cover to stand by")
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery("u3", addresses=[host])
            assert lone in kernel.routes(net.r1)
        until(lambda: lone not in kernel.routes(net.r1), "bgpd to withdraw it")
        for name in ("u1", "u3"):
            net.birds[name].routes("extra", [])
        net.mend("r1", "u1")

    def test_without_backups_traffic_goes_dark(self, net):
        net.load(SIZES[0])
        with net.lossless():
            net.r1.configure("router bgp 65000", "no bgp additional-paths install")
            net.wait_standby()
        assert net.r1.pic(f"backup {net.probed[0]}")["reason"] == "disabled"
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            assert net.burst().dark == set(net.probed)
        net.wait_rib("u2")
        net.r1.configure("router bgp 65000", "bgp additional-paths install")
        recover(net, lambda: net.mend("r1", "u1"))

    def test_lost_session_repairs_in_constant_writes(self, net):
        writes = []
        for size in SIZES:
            net.load(size)
            wait_all_protected(net)
            with net.lossless() as traffic:
                net.birds["u1"].control("disable four")
                net.birds["u1"].control("disable six")
                net.wait_rest("u2", "u3", exits=2)
            repairs = net.r1.take_repairs(size)
            assert traffic.report.moves == 1
            assert all(repair["trigger"].startswith("BGP session") for repair in repairs)
            assert sum(repair["prefixes"] for repair in repairs) == net.total
            writes.append(sum(repair["kernelWrites"] for repair in repairs))
            recover(net, lambda: net.birds["u1"].control("enable all"))
        assert 0 < writes[0] == writes[1]

    def test_link_that_returns_before_its_session_stays_unused(self, net):
        net.load(SIZES[0])
        with net["u1"].paused("bird"), net.r1.paused("bgpd"):
            net.cut("r1", "u1")
            net.wait_members("u2")
            with net.lossless() as traffic:
                net.mend("r1", "u1")
                until(
                    lambda: net.r1.pic(f"route {net.probed[0]}")["pathlists"][0]["paths"][0]["faults"] == ["hold"],
                    "hold",
                )
                net.r1.resume("bgpd")
                net.wait_rest("u2", "u3", exits=2)
            assert traffic.report.via == {"u2"}
        recover(net, lambda: None)

    def test_graceful_restart_is_no_failure(self, net):
        net.peer("u1", "graceful restart on;")
        net.load(SIZES[0])
        until(lambda: net.restarts_gracefully("u1"), "graceful restart to be agreed")
        net.load(SIZES[0])
        with net.lossless() as traffic:
            net["u1"].kill_all()
            until(lambda: net.r1.show(f"bgp ipv4 unicast {net.probed[0]}")["paths"][0].get("stale"), "stale paths")
            net.r1.settle()
        assert traffic.report.via == {"u1"}
        assert net.r1.take_repairs(1) == []


class TestBfd:
    ebpf = False

    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(2, bfd=True, ebpf=self.ebpf) as network:
            yield network

    def test_one_way_fault_is_repaired_without_bgpd(self, net):
        writes = []
        for size in SIZES:
            net.load(size)
            net.r1.wait_bfd(4)
            wait_all_protected(net)
            with net.r1.paused("bgpd"), net.deaf("r1", "u1"):
                net.wait_members("u2")
                net.wait_delivery("u2")
                repairs = net.r1.take_repairs(size)
                net.r1.resume("bgpd")
                with net.lossless():
                    net.wait_rib("u2")
            assert all(repair["trigger"].startswith("BFD") for repair in repairs)
            writes.append(sum(repair["kernelWrites"] for repair in repairs))
            recover(net, lambda: None)
        assert 0 < writes[0] == writes[1]

    def test_administrative_shutdown_is_no_failure(self, net):
        net.load(SIZES[0])
        net.r1.wait_bfd(4)
        # BIRD answers by closing its BGP sessions, which is a failure as soon as bgpd reads it.
        with net.r1.paused("bgpd"):
            with net.lossless() as traffic:
                net.r1.configure_daemon("bfdd", "bfd", "profile fast", "shutdown")
                net.r1.wait_bfd(0)
                net.r1.settle()
            assert traffic.report.via == {"u1"}
            assert net.r1.take_repairs(1) == []


class TestLinksAndSessionsOnEbpf(TestLinksAndSessions):
    ebpf = True


class TestBfdOnEbpf(TestBfd):
    ebpf = True
