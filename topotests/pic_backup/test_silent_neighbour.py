# SPDX-License-Identifier: GPL-2.0-or-later
"""A neighbour that stops answering ARP and neighbour discovery, with carrier and without BFD."""

import contextlib
import fcntl
import re
import socket
import struct


import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

SIOCDARP = 0x8953
TIMERS = {"base_reachable_time_ms": 500, "delay_first_probe_time": 1, "retrans_time_ms": 300}


@pytest.fixture(scope="module")
def network():
    with Upstreams(2, blocks=[table.IPV4, table.IPV6], compat_mode=1) as made:
        for family, name, (timer, value) in ((f, n, t) for f in "46" for n in made.names for t in TIMERS.items()):
            made.r1.sysctl(f"net.ipv{family}.neigh.to-{name}.{timer}", value)
        made.r1.ip("neighbour flush all")
        yield made


@pytest.fixture
def net(network):
    network.load(100)
    return network


def repaired_for(net):
    """What the neighbours did that caused the repairs since this was last called."""
    return {re.sub(r"^neighbour \S+ ", "", repair["trigger"]) for repair in net.r1.take_repairs(net.size)}


def test_traffic_leaves_it_and_returns_when_it_answers(net):
    before = net.r1.counters()
    with net.r1.paused("bgpd"), net["u1"].paused("bird"):
        with contextlib.ExitStack() as silence:
            silence.enter_context(net.silent("r1", "u1"))
            net.wait_delivery("u2")
            assert repaired_for(net) == {"failed"}
            with net.lossless():
                silence.close()
                net.wait_members("u1")
        assert repaired_for(net) == {"answers"}
        net.wait_delivery("u1")
        assert net.r1.counted_since(before)["routeWrites"] == 0


def test_dead_standby_is_no_protection(net):
    """With BGP stopped at both ends, only the module makes the kernel probe u2."""
    with net.r1.paused("bgpd"), net["u2"].paused("bird"):
        with net.silent("r1", "u2"):
            until(lambda: net.r1.coverage("unprotected") == net.total, "the standby to be found dead")
            assert {item["reason"] for item in net.r1.pic("unprotected")["unprotected"]} == {"second-path-unusable"}
        until(lambda: net.r1.coverage("protectedByKernel") == net.total, "the standby to answer")


def test_flushed_entry_is_no_failure_and_a_permanent_one_stays(net):
    mac = net["u2"].ip_json("link show to-r1")[0]["address"]
    net.r1.ip(f"neighbour replace {net.address('u2', 'r1')} lladdr {mac} dev to-u2 nud permanent")
    with net.r1.paused("bgpd"), net["u2"].paused("bird"):
        with net.traffic() as traffic:
            net.r1.attempt("ip", "neighbour", "flush", "all")
            # The probe of the IPv6 standby shows that the IPv4 one has had its turn too.
            for _ in range(2):
                net.r1.attempt("ip", "-6", "neighbour", "flush", "dev", "to-u2")
                until(lambda: any("lladdr" in one for one in net.r1.ip_json("-6 neighbour show dev to-u2")), "a probe")
        assert traffic.report.via == {"u1"}
    assert net.r1.take_repairs(1) == []
    assert [one["state"] for one in net.r1.ip_json("-4 neighbour show dev to-u2")] == [["PERMANENT"]]


def test_entry_deleted_by_ioctl_is_no_failure(net):
    """This is what "arp -d" does. The kernel reports it just as it reports a probe that went unanswered."""
    address = struct.pack("H2x4s8x", socket.AF_INET, socket.inet_aton(net.address("u1", "r1")))
    with net.r1.socket(socket.AF_INET, socket.SOCK_DGRAM) as control, net.lossless() as traffic:
        for _ in range(4):
            until(lambda: any("lladdr" in one for one in net.r1.ip_json("-4 neighbour show dev to-u1")), "an entry")
            fcntl.ioctl(control, SIOCDARP, address + struct.pack("16xi16x16s", 0, b"to-u1"))
    assert traffic.report.via == {"u1"}
    assert net.r1.take_repairs(1) == []


def test_floating_static_route_is_no_way_round_it(net):
    """FRR keeps the route through u1 for good, so only a path that BGP has learnt may replace it."""
    prefix, hosts = table.IPV4.prefix(0), [table.IPV4.address(0)]
    net.withdraw("u2")
    net.wait_backup(prefix, None)
    net.r1.configure(static := f"ip route {prefix} {net.address('u2', 'r1')} 200")
    net.wait_backup(prefix, net.address("u2", "r1"))
    with net.r1.paused("bgpd"), net["u1"].paused("bird"), net.silent("r1", "u1"), net.traffic(hosts) as traffic:
        until(lambda: net.r1.pic(f"route {prefix}")["pathlists"][0]["paths"][0].get("faults"), "the fault")
        assert net.r1.members(prefix) == {"to-u1"}
    assert "u2" not in traffic.report.via
    net.r1.configure(f"no {static}")
