# SPDX-License-Identifier: GPL-2.0-or-later
"""Which path is the backup, and that it stays current."""

import contextlib
import socket
import stat

import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

PREFIX = table.IPV4.prefix(0)


@pytest.fixture(scope="module")
def network():
    with Upstreams(3) as made:
        yield made


@pytest.fixture
def net(network):
    network.load(100)
    return network


@contextlib.contextmanager
def weights(net, **changed):
    """A change of policy, which bgpd applies by a soft clear."""

    def apply(values):
        for name, weight in values.items():
            four, six = net.neighbors(name)
            for family, neighbor in (("ipv4", four), ("ipv4", six), ("ipv6", six)):
                net.r1.configure("router bgp 65000", f"address-family {family}", f"neighbor {neighbor} weight {weight}")

    apply(changed)
    yield
    apply({name: net.weight(name) for name in changed})


def test_show_names_primary_and_backup(net):
    answer = net.r1.pic(f"backup {PREFIX}")
    assert [path["nexthop"] for path in answer["primaries"]] == [net.address("u1", "r1")]
    assert [path["nexthop"] for path in answer["backups"]] == [net.address("u2", "r1")]


def test_withdrawn_backup_is_replaced_and_then_removed(net):
    with net.lossless() as traffic:
        net.withdraw("u2")
        net.wait_standby("u3")
        net.withdraw("u3")
        net.wait_standby()
    assert traffic.report.via == {"u1"}
    assert net.r1.pic(f"backup {PREFIX}")["reason"] == "only-path"
    until(lambda: sum(row["routes"] for row in net.r1.pic("unprotected")["unprotected"]) == net.total, "no backups")


def test_policy_that_changes_only_the_backup(net):
    with net.lossless() as traffic, weights(net, u3=995):
        net.wait_standby("u3")
    assert traffic.report.via == {"u1"}


def test_multipath_among_backups_and_among_primaries(net):
    net.r1.configure("router bgp 65000", "bgp bestpath as-path multipath-relax")
    with weights(net, u3=net.weight("u2")):
        net.wait_standby("u2", "u3")
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery("u2", "u3")
        net.wait_rib("u2", "u3")
        net.mend("r1", "u1")
    net.wait_rest()

    with weights(net, u2=net.weight("u1")):
        net.wait_rib("u1", "u2")
        net.wait_backup(PREFIX, net.address("u3", "r1"))
        net.r1.wait_quiet()
        with net.r1.paused("bgpd"):
            # Beside several primaries the kernel holds no backup, so it is the module that brings u3 in.
            with net.r1.paused("zebra"):
                net.cut("r1", "u1")
                net.wait_delivery("u2")
                net.cut("r1", "u2")
            net.wait_delivery("u3")
        net.wait_rib("u3")
        net.mend("r1", "u1")
        net.mend("r1", "u2")
    net.wait_rest()


def test_surplus_multipaths_are_left_out_as_bgpd_will():
    """u2 has the lowest next hop and the highest router id. FRR's versions differ in which of the two counts."""
    with Upstreams(4, blocks=[table.IPV4]) as net:
        net["u2"].loopback = "172.16.0.200"
        lines = ["bgp bestpath as-path multipath-relax", "bgp bestpath compare-routerid", "maximum-paths 2"]
        lines += [f"neighbor {net.address(name, 'r1')} weight 500" for name in ("u2", "u3", "u4")]
        net.r1.configure("router bgp 65000", *lines)
        net.announce(100)
        net.wait_table(exits=4)
        net.wait_rib("u1")
        net.r1.wait_quiet()
        backups = [link.removeprefix("to-") for link in net.r1.members(PREFIX, active=False)]
        assert len(backups) == 2
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery(*backups)
        net.wait_rib(*backups)


def test_route_map_limits_backups_and_edits_take_effect(net):
    net.r1.configure(
        f"ip prefix-list first permit {PREFIX}", "route-map some permit 10", "match ip address prefix-list first"
    )
    net.r1.configure("router bgp 65000", "bgp additional-paths install route-map some")
    until(lambda: net.r1.pic(f"backup {table.IPV4.prefix(1)}").get("reason") == "route-map", "the map to apply")
    until(lambda: net.r1.members(table.IPV4.prefix(1), active=False) == set(), "the standby to go")
    assert net.r1.members(PREFIX, active=False) == {"to-u2"}

    net.r1.configure(f"ip prefix-list first permit {table.IPV4.prefix(1)}")
    until(lambda: net.r1.members(table.IPV4.prefix(1), active=False) == {"to-u2"}, "the edit to apply")
    net.r1.configure("router bgp 65000", "no bgp additional-paths install route-map some")
    net.wait_standby("u2")


def test_deliberate_blackhole_gets_no_backup(net):
    neighbor = net.address("u1", "r1")
    net.r1.configure("ip route 192.0.2.1/32 blackhole", "route-map sinkhole permit 10", "set ip next-hop 192.0.2.1")
    net.r1.configure(
        "router bgp 65000", f"neighbor {neighbor} disable-connected-check", f"neighbor {neighbor} route-map sinkhole in"
    )
    until(lambda: net.r1.pic(f"backup {PREFIX}").get("reason") == "blackhole", "the blackhole")
    until(lambda: net.r1.passed().get("blackhole") == net.size + 1, "zebra to have it")
    assert net.burst().dark == set(table.IPV4.sample(net.size, 16))
    net.r1.configure("router bgp 65000", f"no neighbor {neighbor} route-map sinkhole in")
    net.wait_rest()


def test_channel_is_private_and_refuses_nonsense(net):
    path = net.r1.file("/run/frr/zserv.api.pic")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        connection.settimeout(30)
        connection.connect(str(path))
        connection.send(b"not a datagram of this version")
        assert connection.recv(1) == b""
    assert "sent another version of the channel" in net.r1.log("zebra")
    net.wait_rest()
