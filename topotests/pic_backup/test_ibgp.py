# SPDX-License-Identifier: GPL-2.0-or-later
"""Backups behind an IGP: from iBGP peers, from a reflector, and the IGP's own."""

import pytest

from pic import table
from pic.core import METRICS, Core
from pic.table import SIZES
from pic.wait import until


def rest(net, size):
    net.load(size, "p1")
    net.wait_standby("e2")
    net.wait_delivery("e1")
    net.r1.take_repairs(1)


def cut_detour(net):
    """e1's route then leaves in one step, so that the count of writes has no detour in it."""

    def link_ends():
        four = net.r1.ask("ospfd", "show ip ospf database router")
        six = net.r1.ask("ospf6d", "show ipv6 ospf6 database router detail")
        return {four.count("another Router"), six.count("Point-To-Point")}

    net.cut("p2", "e1")
    until(lambda: link_ends() == {2 * (len(METRICS) - 1)}, "the IGP to hear of the cut")
    # ospf6d may withdraw e1's route for a moment when it hears of this cut.
    net.r1.wait_idle()


def lose_egress(net):
    """Returns the writes of the repair."""
    with net.r1.paused("bgpd"):
        net.cut("p2", "e1")
        net.kill_e1()
        net.wait_members("e2")
        net.wait_delivery("e2")
        writes = net.r1.take_repair_writes(net.size)
        with net.lossless():
            net.r1.resume("bgpd")
            net.wait_rib("e2")
            net.revive_e1()
            net.wait_rib("p1")
    return writes


class TestDirectPeers:
    @pytest.fixture(scope="class")
    def net(self):
        with Core("ospf", multipath=False) as network:
            yield network

    def test_withdrawn_igp_route_moves_traffic_to_the_backup(self, net):
        writes = []
        for size in SIZES:
            cut_detour(net)
            rest(net, size)
            writes.append(lose_egress(net))
        assert 0 < writes[0] == writes[1]

    def test_backup_stays_recursive_when_its_link_is_reported_again(self, net):
        """FRR 10.7 then takes every next hop behind the link for a connected one."""
        rest(net, SIZES[0])
        net.r1.ip("link set to-e2 alias spare")
        net.r1.wait_quiet()
        for prefix in net.outermost():
            assert "interface" not in net.r1.pic(f"backup {prefix}")["backups"][0]
        assert lose_egress(net) > 0

    def test_updates_that_come_with_a_new_igp_route_stay_installed(self, net):
        """zebra reads both at once, and gets to BGP's before the kernel has the IGP's."""

        def selections():
            return net.r1.show("bgp ipv4 unicast summary", "bgpd")["tableVersion"]

        def metric_in_rib():
            return net.r1.show(f"ip route {prefix}", "zebra")[prefix][0]["metric"]

        rest(net, SIZES[0])
        prefix, before = table.IPV4.prefix(0), selections()
        with net.lossless(), net.r1.paused("zebra"):
            net.set_metric("p1", "e1", 11)
            until(lambda: net.r1.show("ip ospf route", "ospfd")[f"{net['e1'].loopback}/32"]["cost"] == 21, "SPF")
            net.birds["e1"].routes("v4", [f"{one} bgp_med = 5;" for one in table.IPV4.prefixes(net.size)])
            net.birds["e1"].apply()
            until(lambda: selections() >= before + net.size, "bgpd's updates")
            # FRR 10 sends the routes in a later task than the selection, but before it answers again.
            selections()
            with net.r1.paused("bgpd"):
                net.r1.resume("zebra")
                until(lambda: metric_in_rib() == 5, "zebra to read them", 20)
                net.r1.wait_quiet()
                assert net.r1.installed() == net.total
        net.set_metric("p1", "e1", 10)

    def test_bfd_of_an_igp_neighbour(self, net):
        """The IGP is stopped, so the dead neighbour stays in its routes."""
        rest(net, SIZES[0])
        for near, far in (("r1", "p1"), ("p1", "r1")):
            net[near].configure(f"interface to-{far}", "ip ospf bfd", "ipv6 ospf6 bfd")
        net.r1.wait_bfd(2)
        protocols = ("bgpd", "ospfd", "ospf6d")
        with net.r1.paused(*protocols), net.deaf("r1", "p1"):
            net.wait_members("e2")
            net.wait_delivery("e2")
            net.r1.resume(*protocols)
            net.wait_rib("p2")
        net.wait_rib("p1")
        net.r1.configure("interface to-p1", "no ip ospf bfd", "no ipv6 ospf6 bfd")

    def test_multihop_bfd_of_a_bgp_neighbour(self, net):
        """The fault lies beyond p1, and the IGP is slow to notice."""
        rest(net, SIZES[0])
        e1, r1 = net["e1"], net.r1
        for near, far in ((e1.loopback, r1.loopback), (e1.loopback6, r1.loopback6)):
            e1.configure("bfd", f"peer {far} multihop local-address {near}")
            r1.configure("router bgp 65000", f"neighbor {near} bfd")
        r1.wait_bfd(2)
        rest(net, SIZES[0])
        with r1.paused("bgpd"), net.deaf("p1", "e1"):
            net.wait_members("e2")
            net.wait_delivery("e2")
            assert {repair["trigger"].split()[0] for repair in r1.take_repairs(net.size)} == {"BFD"}
            r1.resume("bgpd")
        rest(net, SIZES[0])


class TestReflector:
    @pytest.fixture(scope="class")
    def net(self):
        with Core("ospf", multipath=False, reflected=True, blocks=(table.IPV4, table.IPV6)) as network:
            yield network

    def test_add_path_supplies_the_backup(self, net):
        rest(net, SIZES[0])
        assert lose_egress(net) > 0

    def test_lost_reflector_says_nothing_of_its_next_hops(self, net):
        rest(net, SIZES[0])
        net["p2"].stop("bgpd")
        until(lambda: net.r1.installed() == 0, "bgpd to withdraw the table")
        assert net.r1.take_repairs(1) == []


class TestLfa:
    @pytest.fixture(scope="class")
    def net(self):
        with Core("isis", multipath=False) as network:
            yield network

    def test_lfa_goes_before_the_bgp_backup_and_before_spf(self, net):
        rest(net, SIZES[0])
        net.r1.configure("interface to-p1", "isis fast-reroute lfa")
        net.wait_standby("p2")
        net.r1.configure(
            "router isis core",
            "spf-delay-ietf init-delay 4000 short-delay 4000 long-delay 4000 holddown 0 time-to-learn 0",
        )
        with net.traffic() as traffic:
            with net.r1.paused("isisd", "bgpd"):
                with net.r1.paused("zebra"):
                    net.cut("r1", "p1")
                    net.wait_delivery("e1")
                net.wait_members("p2")
                net.wait_standby("e2")
            with net.lossless():
                net.wait_rib("p2")
        assert traffic.report.via == {"e1"}
