# SPDX-License-Identifier: GPL-2.0-or-later
"""The slides' node failure and partition, and their threshold."""

import contextlib
import time

import pytest

from pic.areas import BORDERS, SUMMARY, Areas
from pic.wait import until

INFINITY, LAST_RESORT = 0xFFFFFF, 0xFF0000
# Long enough for a retransmission: BIRD drops an LSA that comes within a second of the last.
LIFETIME = 8
AGE_CHECK_SECONDS = 30
SPARES = [f"172.16.0.{host}/32" for host in range(101, 105)]


@pytest.fixture(scope="module")
def network():
    with Areas() as made:
        on_borders(made, f"pic unreachable lifetime {LIFETIME}")
        made.announce(1000)
        yield made


@pytest.fixture
def net(network):
    network.wait_borders()
    wait_summaries(network, host(network), {})
    network.wait_table(exits=2)
    network.wait_rib("stock")
    network.wait_standby("e2")
    network.wait_delivery("e1")
    network.r1.take_repairs(1)
    yield network
    assert "checksum" not in network["stock"].log("ospfd") + network["bird"].log("bird")


def on_borders(net, *lines):
    for name in BORDERS:
        net[name].configure(*lines)


def host(net):
    return f"{net['e1'].loopback}/32"


def wait_summaries(net, prefix, wanted):
    def check():
        assert net.summaries(prefix) == wanted
        return True

    until(check, f"the summaries of {prefix}")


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
            assert net["e1"].loopback not in net[name].run("ip", "route")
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


def test_spf_runs_do_not_disturb_an_announcement(net):
    def sequence_numbers():
        areas = net.r1.show(f"ip ospf database summary {net['e1'].loopback}", "ospfd")["summaryLinkStates"]["areas"]
        return {lsa["advertisingRouter"]: lsa["lsaSeqNumber"] for lsa in areas["0.0.0.0"] if lsa["lsaAge"] < 3600}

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

    on_borders(net, *(f"ip prefix-list spares permit {prefix}" for prefix in SPARES[:4]))
    on_borders(net, "pic unreachable prefix-list spares", "pic unreachable threshold 2", "no pic unreachable lifetime")
    unlisted = "172.16.0.200/32"
    net["e1"].ip(*(f"addr add {prefix} dev lo" for prefix in (*SPARES, unlisted)))
    for name in BORDERS:
        until(lambda: net[name].run("ip", "route").count("172.16.0.10") == len(SPARES), "the spares")
        until(lambda: "172.16.0.200" in net[name].run("ip", "route"), "the unlisted prefix")
    lose(unlisted)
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
