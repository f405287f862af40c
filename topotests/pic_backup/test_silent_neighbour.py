# SPDX-License-Identifier: GPL-2.0-or-later
"""A neighbour that stops answering ARP and neighbour discovery, with carrier and without BFD."""

import contextlib
import re

import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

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


@contextlib.contextmanager
def silent(net, name):
    chain = 'chain {0} {{ type filter hook {0} device "to-r1" priority 0; drop; }}; '
    rules = "".join(map(chain.format, ("ingress", "egress")))
    net[name].run("nft", "-f", "-", text=f"table netdev silence {{ {rules} }}")
    try:
        yield
    finally:
        net[name].run("nft", "delete", "table", "netdev", "silence")


def repaired_for(net):
    """What the neighbours did that caused the repairs since this was last called."""
    return {re.sub(r"^neighbour \S+ ", "", repair["trigger"]) for repair in net.r1.take_repairs(net.size)}


def test_traffic_leaves_it_and_returns_when_it_answers(net):
    before = net.r1.counters()
    with net.r1.paused("bgpd"), net["u1"].paused("bird"):
        with contextlib.ExitStack() as silence:
            silence.enter_context(silent(net, "u1"))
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
        with silent(net, "u2"):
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
