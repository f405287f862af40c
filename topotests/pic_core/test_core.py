# SPDX-License-Identifier: GPL-2.0-or-later
"""PIC core and multipath PIC edge, for IPv4, IPv6 and IPv4 over IPv6 at once.

bgpd is stopped during each failure, so only the module can have repaired it.
"""

import pytest

from pic import build
from pic.core import Core
from pic.table import SIZES
from pic.wait import until

# The IGP has about this many routes of its own to write, and the table far more.
IGP_WRITES = 60

CORE_FAILURES = {
    "attached-link": (lambda net: net.cut("r1", "p1"), lambda net: net.mend("r1", "p1")),
    "remote-link": (lambda net: net.cut("p1", "e1"), lambda net: (net.mend("p1", "e1"), net.restore_transit())),
    "metric": (lambda net: net.set_metric("r1", "p1", 50), lambda net: net.set_metric("r1", "p1", 10)),
}


class CoreTests:
    ebpf = False

    @pytest.fixture(scope="class")
    def net(self):
        with Core(self.igp, compat_mode=self.compat_mode, ebpf=self.ebpf) as network:
            network.load(SIZES[0], "p1", "e2")
            network.wait_detour()
            yield network

    @pytest.fixture
    def single_egress(self, net):
        """Leaves e1 as the only path, with no backup."""
        lines = [f"neighbor {address} shutdown" for address in (net["e2"].loopback, net["e2"].loopback6)]
        net.r1.configure("router bgp 65000", *lines)
        yield
        net.r1.configure("router bgp 65000", *(f"no {line}" for line in lines))

    def test_disabled_module_leaves_traffic_dark(self, net):
        """The control. It comes first, since stock zebra's groups do not regain a member whose link bounced."""
        net.load(SIZES[0], "p1", "e2")
        with net.lossless():
            net.r1.configure("pic disable")
            # The module is at rest once it has asked for the routes, which zebra may have yet to send.
            until(lambda: net.r1.passed()["disabled"] >= net.total, "zebra to have the routes")
            until(lambda: net.r1.our_objects() == [], "our objects to go")
            net.r1.settle()

        with net.r1.paused("bgpd"):
            net.kill_e1()
            net.wait_igp_to_lose("e1")
            assert net.burst().dark
        net.revive_e1()
        net.wait_rib("p1", "e2")

        with net.lossless():
            net.r1.configure("no pic disable")
            net.r1.settle()
        until(lambda: net.r1.coverage("protectedByKernel") >= net.total, "protection")
        # The next test needs e1's adjacency with p2, which may return later than that with p1.
        if self.igp == "ospf":
            until(net.has_adjacencies, "the way over p2")
        else:
            net.wait_detour()

    def test_core_failures_write_no_bgp_route(self, net, single_egress):
        """The attached link is e1's only IGP path until SPF has run: the routes must outlive it."""
        writes = {}
        for size in SIZES:
            net.load(size, "p1", exits=1)
            for name, (fail, recover) in CORE_FAILURES.items():
                net.wait_delivery("e1")
                before = net.r1.counters()
                net.r1.take_repairs(size)
                with net.r1.paused("bgpd"):
                    fail(net)
                    net.wait_members("p2")
                    net.wait_delivery("e1")
                    writes[name, size] = net.r1.take_repair_writes(size)
                    if name == "attached-link" and build.bgpd_acts_on_link_down():
                        # bgpd may withdraw the routes before it reads that the IGP has a new path.
                        assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES, name
                        net.r1.resume("bgpd")
                        net.r1.wait_quiet()
                        net.wait_table(exits=1)
                        net.wait_rib("p2")
                        before = net.r1.counters()
                    with net.lossless():
                        net.r1.resume("bgpd")
                        net.wait_rib("p2")
                        recover(net)
                        net.wait_rib("p1")
                assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES, name

        for name in CORE_FAILURES:
            assert 0 < writes[name, SIZES[0]] == writes[name, SIZES[1]], writes

    def test_multipath_survivor_carries_everything(self, net):
        writes = []
        for size in SIZES:
            net.load(size, "p1", "e2")
            # e1's route then leaves in one step, so that the count has no detour in it.
            net.cut("p2", "e1")
            # ospf6d may withdraw that route for a moment when it hears of this cut.
            net.r1.wait_idle()
            net.wait_rib("p1", "e2")
            net.wait_delivery("e1", "e2")
            # The first and last prefixes have both paths, but bgpd may still be at those between.
            net.r1.wait_quiet()
            with net.r1.paused("bgpd"):
                net.r1.take_repairs(size)
                before = net.r1.counters()
                net.kill_e1()
                net.wait_members("e2")
                net.wait_delivery("e2")
                writes.append(net.r1.take_repair_writes(size))
                assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES
                with net.lossless():
                    net.r1.resume("bgpd")
                    net.wait_rib("e2")
                    net.revive_e1()
                    net.wait_rib("p1", "e2")
        assert 0 < writes[0] == writes[1]


class TestOspf(CoreTests):
    igp, compat_mode = "ospf", 0


class TestIsis(CoreTests):
    igp, compat_mode = "isis", 0


class TestOspfOnEbpf(CoreTests):
    igp, compat_mode, ebpf = "ospf", 0, True


class TestOspfInCompatMode(CoreTests):
    igp, compat_mode = "ospf", 1

    def test_next_hops_stay_reachable_until_spf(self, net, single_egress):
        """In this mode zebra hears that the kernel has deleted the IGP's IPv6 routes, and tries to put them back."""
        until(net.has_adjacencies, "the way over p2")
        net.load(SIZES[0], "p1", exits=1)
        before = net.r1.counters()
        egress = net["e1"].loopback6
        with net.r1.paused("bgpd"):
            with net.r1.paused("ospfd", "ospf6d"):
                net.cut("r1", "p1")
                until(lambda: "protocol is down" in net.r1.ask("zebra", "show interface to-p1"), "zebra to see it")
                net.r1.wait_idle()
                assert "unresolved" not in net.r1.ask("zebra", f"show ipv6 nht {egress}")
            net.wait_members("p2")
            net.wait_delivery("e1")
        net.r1.wait_quiet()
        assert build.bgpd_acts_on_link_down() or net.r1.counted_since(before)["routeWrites"] < IGP_WRITES
        net.mend("r1", "p1")
        net.wait_rib("p1")

    def test_igp_route_returns_with_its_link_before_spf(self, net):
        net.load(SIZES[0], "p1", "e2")

        def uses_link():
            return " to-p1 " in net.r1.attempt("ip", "route", "get", net["e1"].loopback6)[1]

        with net.r1.paused("bgpd", "ospfd", "ospf6d"):
            net.cut("r1", "p1")
            net.r1.wait_idle()
            assert not uses_link()
            net.mend("r1", "p1")
            until(uses_link, "the route to return")
        net.wait_rib("p1", "e2")

    def test_says_what_the_mode_costs_and_leaves_it(self, net):
        assert "nexthop_compat_mode is 1" in net.r1.log("zebra")
        assert "nexthop_compat_mode is 1" in net.r1.vtysh("show pic summary")
        assert net.r1.run("sysctl", "-n", "net.ipv4.nexthop_compat_mode") == "1\n"
