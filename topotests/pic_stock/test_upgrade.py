# SPDX-License-Identifier: GPL-2.0-or-later
"""What an earlier release leaves in the kernel, where it lays groups out otherwise, is adopted without loss."""

import signal

import pytest

from pic import build, kernel, releases
from pic.upstreams import Upstreams
from pic.wait import until

CLIENTS = ["staticd", "bgpd", "bfdd"]
STATIC, STATIC_HOST, FAR = "10.200.0.0/24", "10.200.0.1", "198.18.0.1"
# The standby that each release gives a route with two primaries.
MULTIPATH_STANDBY = {releases.FIRST: "to-u3", releases.SECOND: "pic-drop"}


@pytest.fixture(params=MULTIPATH_STANDBY)
def release(request):
    return request.param


@pytest.fixture
def net(release, monkeypatch):
    modules = releases.modules(release)
    monkeypatch.setattr(build, "staged", lambda name: modules / name)
    with Upstreams(3) as network:
        yield network


def accepts_weight_256(node):
    node.ip("nexthop add id 1 dev lo")
    status, _ = node.attempt("ip", "nexthop", "add", "id", 2, "group", "1,256")
    node.ip("nexthop del id 1")
    return status == 0


def highest_weight(r1):
    return max(member.get("weight", 1) for found in r1.our_objects() for member in found.get("group", []))


def test_upgrade_loses_nothing(net, release, monkeypatch):
    """IPv6 has two primaries and IPv4 has one, and a recursive static route has the drop device."""
    if not accepts_weight_256(net.source):
        pytest.skip("this kernel refuses the groups of the earlier releases")
    r1, second = net.r1, net.address6("u2", "r1")
    net.load(100)
    lines = ["bgp bestpath as-path multipath-relax", "address-family ipv6"]
    lines += [f"neighbor {second} weight {net.weight('u1')}"]
    net.route("r1", "u1", FAR)
    r1.configure("zebra nexthop-group keep 1", f"ip route {STATIC} {FAR}")
    r1.configure("router bgp 65000", *lines)
    r1.write("/etc/frr/frr.conf", r1.vtysh("show running-config").split("!", 1)[1])

    def layouts():
        routes = [kernel.routes(r1)[prefix] for prefix in (*net.outermost()[1:3], STATIC)]
        return [(set(route.links), {link for link, _ in route.standbys}) for route in routes]

    single, static = ({"to-u1"}, {"to-u2"}), ({"to-u1"}, {"pic-drop"})
    until(lambda: STATIC in kernel.routes(r1), "the static route")
    until(lambda: layouts() == [single, ({"to-u1", "to-u2"}, {MULTIPATH_STANDBY[release]}), static], "the standbys")
    assert highest_weight(r1) == 256
    old = {found["id"] for found in r1.our_objects()}
    assert ("NOARP" in r1.ip_json("link show pic-drop")[0]["flags"]) == (release == releases.FIRST)

    with net.lossless(net.probed + net.own([STATIC_HOST])):
        for daemon in ("zebra", *CLIENTS):
            r1.stop(daemon, signal.SIGKILL)
        monkeypatch.undo()
        r1.start_daemon("zebra", "-K15")
        for daemon in CLIENTS:
            r1.start_daemon(daemon)
        r1.read_config()
        net.wait_table(exits=3)
        until(lambda: not old & {found["id"] for found in r1.our_objects()}, "the old objects to go")
        r1.wait_quiet()
    assert layouts() == [single, ({"to-u1", "to-u2"}, {"pic-drop"}), static]
    assert highest_weight(r1) == 255
    # FRR 10.3 would go on resolving through it when its link is down, and verify would say so.
    r1.ip(f"route del {FAR}")
    with r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
