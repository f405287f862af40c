# SPDX-License-Identifier: GPL-2.0-or-later
"""A covering route hides the death of an egress."""

import contextlib
import time

import pytest

from pic import table
from pic.core import Core
from pic.wait import until

LONELY = table.IPV4.prefix(500)
AGGREGATES, DEFAULTS = ("172.16.0.0/24", "fd00:ffff::/64"), ("0.0.0.0/0", "::/0")


def add_cover(net, kind):
    four, six = DEFAULTS if kind == "default" else AGGREGATES
    gateways = ["Null0"] * 2 if kind == "blackhole" else [net.address("p2", "r1"), net.address6("p2", "r1")]
    net.r1.configure(f"ip route {four} {gateways[0]}", f"ipv6 route {six} {gateways[1]}")
    until(lambda: net.r1.pic(f"route {four}").get("leaf") and net.r1.pic(f"route {six}").get("leaf"), "the cover")


def resolve_via_default(net, negation=""):
    net.r1.configure(*(f"{negation}{family} nht resolve-via-default" for family in ("ip", "ipv6")))


@pytest.fixture
def net():
    with Core("ospf", multipath=False) as network:
        yield network


def wait_reports(net, reason=None, dark_key=None):
    """Until all three reports say that the table is protected against the loss of e1, or why it is not."""
    e1 = (net["e1"].loopback, net["e1"].loopback6)

    def check():
        rows = [row for row in net.r1.pic("unprotected")["unprotected"] if row.get("nexthop") in e1]
        answers = [net.r1.pic(f"what-if nexthop {address}") for address in e1]
        protected = net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic")
        if reason:
            assert {row["reason"] for row in rows} == {reason} and sum(row["routes"] for row in rows) == net.total
            assert [sum(answer[key] for answer in answers) for key in ("dark", dark_key)] == [net.total] * 2
            return protected < net.size
        assert not rows and sum(answer["moved"] for answer in answers) == net.total
        return protected >= net.total

    until(check, f"the reports to say {reason}")


@pytest.mark.parametrize("kind", ["aggregate", "blackhole", "default"])
def test_next_hop_is_dead_until_its_host_route_returns(net, kind):
    resolve_via_default(net)
    net.load(100, "p1")
    wait_reports(net)
    add_cover(net, kind)
    wait_reports(net, "needs-host-only", "darkNeedsHostOnly")
    for report in ("unprotected", f"what-if nexthop {net['e1'].loopback}"):
        assert "pic resolve host-only" in net.r1.ask("zebra", f"show pic {report}")
    net.kill_e1()
    net.wait_igp_to_lose("e1")
    net.r1.wait_quiet()
    assert net.burst().dark == set(net.probed)
    net.revive_e1()
    net.wait_rib("p1")

    net.r1.configure("pic resolve host-only")
    wait_reports(net)
    net.birds["e1"].routes("lonely", [LONELY])
    net.birds["e1"].apply()
    until(lambda: net.r1.members(LONELY), "the prefix without a backup")
    with contextlib.ExitStack() as stack:
        with net.r1.paused("bgpd"):
            net.kill_e1()
            net.wait_igp_to_lose("e1")
            net.wait_delivery("e2")
            traffic = stack.enter_context(net.lossless())
        net.wait_rib("e2")
        until(lambda: not net.r1.run("ip", "route", "show", LONELY), "the prefix without a backup to go")
        time.sleep(1)
        # This sends e1 a message, which must not be taken for answered.
        net.r1.ask("bgpd", f"clear bgp ipv4 unicast {net['e1'].loopback} soft in")
        # zebra's module asks once a second whether the next hop is still dead, and no route has it now.
        time.sleep(2.5)
        assert net.r1.show("bgp neighbors", "bgpd")[net["e1"].loopback]["bgpState"] == "Established"
    assert traffic.report.via == {"e2"}
    with net.lossless():
        net.revive_e1()
        net.wait_rib("p1")
        net.wait_delivery("e1")


def test_default_route_that_resolves_nothing_hides_nothing(net):
    resolve_via_default(net, "no ")
    add_cover(net, "default")
    net.load(100, "p1")
    wait_reports(net)
    with net.r1.paused("bgpd"):
        net.kill_e1()
        net.wait_delivery("e2")


def test_next_hop_without_a_host_route_is_unprotected_whatever_the_setting(net):
    net.r1.configure("pic resolve host-only")
    resolve_via_default(net)
    add_cover(net, "default")
    net["e1"].configure("interface lo", "no ip ospf area", "no ipv6 ospf6 area 0")
    net.wait_igp_to_lose("e1")
    route_to_e1_over_p2(net)
    net.load(100, "p2")
    wait_reports(net, "nexthop-stays-resolved", "darkStaysResolved")


def route_to_e1_over_p2(net):
    net.route("p2", "e1", net["e1"].loopback)
    net["p2"].ip(f"route add {net['e1'].loopback6} via {net.e1_link_local['p2']} dev to-e1")


def test_peer_that_lost_its_host_route_connects_again_through_the_cover(net):
    add_cover(net, "aggregate")
    net.r1.configure("pic resolve host-only")
    net.load(100, "p1")
    net["e1"].configure("interface lo", "no ip ospf area", "no ipv6 ospf6 area 0")
    net.wait_rib("e2")
    net.r1.vtysh(f"clear bgp {net['e1'].loopback}", f"clear bgp {net['e1'].loopback6}")
    net.wait_table(exits=1)
    route_to_e1_over_p2(net)
    net.wait_delivery("e1")


def test_next_hop_that_answers_through_the_cover_is_used_again(net):
    """Its host route has gone for good, as when a border router begins to summarise."""
    e1 = net["e1"]
    add_cover(net, "aggregate")
    net.r1.configure("pic resolve host-only")
    net.r1.configure("router bgp 65000", "neighbor four timers 1 60", "neighbor six timers 1 60")
    net.load(100, "p1")
    until(lambda: net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic") >= net.total, "the backups")
    with net.r1.paused("bgpd"):
        e1.configure("interface lo", "no ip ospf area", "no ipv6 ospf6 area 0")
        net.wait_delivery("e2")
    route_to_e1_over_p2(net)
    net.wait_delivery("e1")
    assert net.r1.log("bgpd").count("a peer there answers") >= 2
