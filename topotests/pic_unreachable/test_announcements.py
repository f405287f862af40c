# SPDX-License-Identifier: GPL-2.0-or-later
"""The slides' node failure, partition and threshold; and each way back to a next hop that was dead."""

import contextlib
import time

import pytest

from pic import table
from pic.areas import BORDERS, SUMMARY, Areas
from pic.bird import channel
from pic.fed import RANGES
from pic.wait import until

INFINITY, LAST_RESORT = 0xFFFFFF, 0xFF0000
# Long enough for a retransmission: BIRD drops an LSA that comes within a second of the last.
LIFETIME = 8
AGE_CHECK_SECONDS = 30
UPLINKS = {"abr1": "stock", "abr2": "bird"}
SPARES = [f"172.16.0.{host}/32" for host in range(101, 105)]


@pytest.fixture(scope="module")
def network():
    with Areas(keepalive=2) as made:
        on_borders(made, f"pic unreachable lifetime {LIFETIME}")
        made.announce(1000)
        yield made


@pytest.fixture
def net(network):
    network.wait_borders()
    wait_summaries(network, host(network), {})
    until(lambda: not network.r1.run("ip", "route", "show", host(network)), "the route for the prefix itself to go")
    network.wait_table(exits=2)
    network.wait_rib("stock")
    network.wait_standby("e2")
    until(lambda: network.r1.pic(f"what-if nexthop {network['e1'].loopback}")["moved"] >= network.total, "all backups")
    network.wait_delivery("e1")
    network.r1.take_repairs(1)
    yield network
    assert "checksum" not in network["stock"].log("ospfd") + network["bird"].log("bird")


def on_borders(net, *lines):
    for name in BORDERS:
        net[name].configure(*lines)


def host(net):
    return f"{net['e1'].loopback}/32"


def wait_summaries(net, prefix, wanted, name="r1"):
    def check():
        assert net.summaries(prefix, name) == wanted
        return True

    until(check, f"the summaries of {prefix}")


def make_borders_forget(net, prefix):
    # A flush within a second of the announcement may never get past BIRD, which may have had to wait for that too.
    for name in BORDERS:
        wait_summaries(net, prefix, dict.fromkeys(BORDERS, INFINITY), name)
    time.sleep(1.5)
    on_borders(net, "no pic unreachable announce")
    for name in BORDERS:
        wait_summaries(net, prefix, {}, name)
    on_borders(net, "pic unreachable announce")


@contextlib.contextmanager
def dead_e1(net):
    net.kill_e1()
    yield
    with net.lossless():
        net.revive_e1()
        net.wait_delivery("e1")


def test_node_failure_is_announced_repaired_and_outlasts_the_announcement(net):
    with dead_e1(net):
        with net.r1.paused("bgpd"):
            wait_summaries(net, host(net), dict.fromkeys(BORDERS, INFINITY))
            net.wait_delivery("e2")
            # One border router may see it first, and the other lend a route meanwhile.
            repair = net.r1.take_repairs(net.size)[-1]
            assert host(net) in repair["trigger"] and repair["kernelWrites"] < 3
        for name in ("stock", "bird"):
            until(lambda: net["e1"].loopback not in net[name].run("ip", "route"), f"{name} to have no route to e1")
        with net.lossless() as traffic:
            # bgpd is told, and moves although its session is still up.
            net.wait_rib("e2")
            assert net.r1.show("bgp neighbors", "bgpd")[net["e1"].loopback]["bgpState"] == "Established"
            wait_summaries(net, host(net), {})
            net.r1.wait_quiet()
        assert traffic.report.via == {"e2"}


def test_without_a_receiver_traffic_stays_dark(net):
    net.r1.configure("no pic unreachable receive")
    net.kill_e1()
    wait_summaries(net, host(net), dict.fromkeys(BORDERS, INFINITY))
    net.r1.wait_quiet()
    assert net.burst().dark == set(net.probed)
    net.revive_e1()
    net.r1.configure("pic unreachable receive")


def test_partition_draws_a_specific_route_from_the_other_border_router(net):
    with net.traffic() as traffic:
        net.cut("abr1", "e1")
        wait_summaries(net, host(net), {"abr1": INFINITY, "abr2": 10})
        net.wait_rib("bird")
        wait_summaries(net, host(net), {"abr2": 10})
        net.check_delivery("e1")
    assert traffic.report.via == {"e1"}
    with net["e1"].paused("ospfd"):
        net.mend("abr1", "e1")
        net.restore_transit()
    wait_summaries(net, host(net), {"abr1": 10})


def test_partition_ends_although_the_other_border_router_misses_the_return(net):
    """abr2 hears nothing from the backbone for as long as abr1 advertises the prefix."""
    net.cut("abr1", "e1")
    wait_summaries(net, host(net), {"abr1": INFINITY, "abr2": 10}, "abr2")
    wait_summaries(net, host(net), {"abr2": 10}, "abr2")
    with net.deaf("bird", "abr2"):
        with net["e1"].paused("ospfd"):
            net.mend("abr1", "e1")
            net.restore_transit()
        wait_summaries(net, host(net), {}, "abr2")
    wait_summaries(net, host(net), {})


def test_answer_ends_when_the_partitioned_border_router_is_gone(net):
    net.cut("abr1", "e1")
    wait_summaries(net, host(net), {"abr1": INFINITY, "abr2": 10})
    net.cut("stock", "abr1")
    until(lambda: "abr2" not in net.summaries(host(net)), "abr2 to stop advertising the prefix")
    net.wait_delivery("e1")
    net.mend("stock", "abr1")
    net.route("stock", "abr1", RANGES[0])
    with net["e1"].paused("ospfd"):
        net.mend("abr1", "e1")
        net.restore_transit()


def test_border_router_that_was_cut_off_from_the_backbone_tells_of_the_return(net):
    """abr1 is back before the egress, and abr2 more than a lifetime after it."""

    def is_border(name):
        return "abrType" in net[name].show("ip ospf", "ospfd")

    with net.r1.paused("bgpd"):
        net.kill_e1()
        net.wait_delivery("e2")
        for name in BORDERS:
            net.cut(UPLINKS[name], name)
            until(lambda: not is_border(name), f"{name} to leave the backbone")
            if name == "abr1":
                net.mend(UPLINKS[name], name)
                until(lambda: "stock" in net[name].run("ip", "route", "show", net.r1.loopback), "the backbone")
        net.revive_e1()
        until(lambda: net.summaries(host(net)).get("abr1") == 10, "abr1 to advertise the prefix")
        net.wait_delivery("e1")
    time.sleep(LIFETIME + 1)
    net.mend("bird", "abr2")
    until(lambda: net.summaries(host(net)).get("abr2") == 10, "abr2 to advertise the prefix")


def test_return_is_followed_although_spf_never_saw_the_failure(net):
    on_borders(net, "no pic unreachable lifetime")
    with dead_e1(net):
        net.wait_rib("e2")
    wait_summaries(net, host(net), dict.fromkeys(BORDERS, 10))
    net.wait_rib("stock")
    net.r1.configure("router ospf", "timers throttle spf 8000 8000 8000")
    with net.r1.paused("bgpd"), dead_e1(net):
        net.wait_delivery("e2")
    net.r1.configure("router ospf", "timers throttle spf 0 0 0")
    on_borders(net, "pic unreachable lifetime 2")
    wait_summaries(net, host(net), {})
    on_borders(net, f"pic unreachable lifetime {LIFETIME}")


def test_stub_router_tells_of_the_return(net):
    with net.r1.paused("bgpd"), dead_e1(net):
        net.wait_delivery("e2")
        on_borders(net, "router ospf", "max-metric router-lsa administrative")
    wait_summaries(net, host(net), dict.fromkeys(BORDERS, LAST_RESORT))
    on_borders(net, "router ospf", "no max-metric router-lsa administrative")


def test_session_ends_the_fault_when_the_border_routers_have_forgotten_it(net):
    with dead_e1(net):
        net.wait_rib("e2")
        make_borders_forget(net, host(net))
        net.check_delivery("e2")
    net.wait_rib("stock")
    assert net.summaries(host(net)) == {}


def test_session_ends_the_fault_while_it_is_still_announced(net):
    """The egress leaves OSPF, and the border routers reach it by other means."""
    before = net.r1.log("bgpd").count("a peer there answers")
    on_borders(net, "no pic unreachable lifetime")
    net["e1"].configure("interface lo", "no ip ospf area")
    net.wait_rib("e2")
    for name in BORDERS:
        net.route(name, "e1", host(net))
    net.wait_rib("stock")
    net.wait_delivery("e1")
    assert net.summaries(host(net)) == dict.fromkeys(BORDERS, INFINITY)
    assert net.r1.log("bgpd").count("a peer there answers") > before
    on_borders(net, f"pic unreachable lifetime {LIFETIME}")
    net["e1"].configure("interface lo", "ip ospf area 1")
    for name in BORDERS:
        net[name].ip(f"route del {host(net)} metric 0")


def test_hold_time_ends_the_fault_of_a_next_hop_that_is_no_peer(net):
    """As behind a reflector. The border routers forget the prefix before it returns."""
    nexthop, prefix, reflector = "172.16.0.150", table.IPV4.prefix(2000), net.address("bird", "r1")
    net["e1"].ip(f"addr add {nexthop}/32 dev lo")
    net.bystander.routes("reflected", [prefix])
    wanted = channel("ipv4", export="where source = RTS_STATIC", nexthop=f"address {nexthop}")
    net.bystander.session("reflector", reflector, 65000, net.address("r1", "bird"), wanted, "direct; hold time 9;")
    net.bystander.apply()
    net.r1.configure("router bgp 65000", f"neighbor {reflector} remote-as 65000")
    until(lambda: net.r1.run("ip", "route", "show", prefix), "the reflected route")
    # r1 resolves the next hop through the summary, but a border router announces only what it has once reached.
    for name in BORDERS:
        until(lambda: net[name].run("ip", "route", "show", nexthop), f"{name} to reach the next hop")
    net["e1"].ip(f"addr del {nexthop}/32 dev lo")
    until(lambda: not net.r1.run("ip", "route", "show", prefix), "the route to go")
    make_borders_forget(net, f"{nexthop}/32")
    net["e1"].ip(f"addr add {nexthop}/32 dev lo")
    until(lambda: net.r1.run("ip", "route", "show", prefix), "the route to return")
    assert f"{nexthop}/32 is no longer held to be unreachable: its paths have outlasted" in net.r1.log("bgpd")
    net.r1.configure("router bgp 65000", f"no neighbor {reflector}")


def test_spf_runs_do_not_disturb_an_announcement(net):
    def sequence_numbers():
        areas = net.r1.show(f"ip ospf database summary {net['e1'].loopback}", "ospfd")["summaryLinkStates"]["areas"]
        return {lsa["advertisingRouter"]: lsa["lsaSeqNumber"] for lsa in areas["0.0.0.0"] if lsa["lsaAge"] < 3600}

    # Since FRR 10.4, the deletion of any area silences the callbacks for opaque LSAs.
    on_borders(net, "router ospf", "area 9 stub", "no area 9 stub")
    on_borders(net, "no pic unreachable lifetime")
    net.kill_e1()
    wait_summaries(net, host(net), dict.fromkeys(BORDERS, INFINITY))
    before = sequence_numbers()
    for cost in (11, 12, 10):
        net["e2"].configure("interface to-r1", f"ip ospf cost {cost}")
        net["abr1"].wait_quiet()
        assert sequence_numbers() == before
    # ospfd also runs SPF by itself, whenever it checks ages and finds a flushed LSA.
    time.sleep(AGE_CHECK_SECONDS + 1)
    assert sequence_numbers() == before
    on_borders(net, f"pic unreachable lifetime {LIFETIME}")
    net.revive_e1()


def test_prefix_list_and_the_three_cases_of_the_threshold(net):
    def lose(prefix):
        net["e1"].ip(f"addr del {prefix} dev lo")

    on_borders(net, f"ip prefix-list spares permit {SPARES[3]}")
    on_borders(net, "pic unreachable prefix-list spares", "pic unreachable threshold 2", "no pic unreachable lifetime")
    unlisted = "172.16.0.200/32"
    net["e1"].ip(*(f"addr add {prefix} dev lo" for prefix in (*SPARES, unlisted)))
    for name in BORDERS:
        until(lambda: net[name].run("ip", "route").count("172.16.0.10") == len(SPARES), "the spares")
        until(lambda: "172.16.0.200" in net[name].run("ip", "route"), "the unlisted prefix")
    lose(unlisted)
    for name in BORDERS:
        until(lambda: "172.16.0.200" not in net[name].run("ip", "route"), "the unlisted prefix to go")
    # No SPF run comes between this and the loss.
    on_borders(net, *(f"ip prefix-list spares permit {prefix}" for prefix in SPARES[:3]))
    lose(SPARES[0])
    wait_summaries(net, SPARES[0], dict.fromkeys(BORDERS, INFINITY))
    assert net.summaries(unlisted) == {} and max(net.summaries(SUMMARY).values()) < 100
    lose(SPARES[1])
    wait_summaries(net, SUMMARY, dict.fromkeys(BORDERS, LAST_RESORT))
    wait_summaries(net, SPARES[0], {})
    lose(SPARES[2])
    wait_summaries(net, SUMMARY, {})
    wait_summaries(net, SPARES[3], dict.fromkeys(BORDERS, 10))
    assert f"area 1 range {SUMMARY}\n" in net["abr1"].vtysh("show running-config")
    on_borders(net, "no pic unreachable announce")
    wait_summaries(net, SPARES[3], {})
    net.wait_borders()
    net.wait_rib("stock")
