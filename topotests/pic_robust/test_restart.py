# SPDX-License-Identifier: GPL-2.0-or-later
"""Daemons end and start under traffic."""

import signal

import pytest

from pic import kernel, table
from pic.core import Core
from pic.upstreams import Upstreams
from pic.wait import until

# Long enough for every BGP session to come back first, on a busy machine too.
KEEP = ["-K15"]
CLIENTS = ["staticd", "bgpd", "bfdd"]
STATIC, STATIC_HOST, FAR = "10.200.0.0/24", "10.200.0.1", "198.18.0.1"


@pytest.fixture
def net(request):
    with Upstreams(2, **getattr(request, "param", {})) as network:
        network.r1.configure("zebra nexthop-group keep 1")
        network.load(100)
        wait_protected(network)
        yield network


def wait_protected(net):
    """Until every prefix has its standby. wait_rest() looks at only the first and the last."""
    until(lambda: net.r1.coverage("protectedByKernel") == net.total, "all standbys")
    net.r1.settle()


def start(net, *options, pic=True):
    """As watchfrr does, this restarts zebra's clients too.

    In FRR 8.4, bgpd does not tell a new zebra its routes, and a client that reconnects just as zebra exits aborts it.
    """
    for daemon in CLIENTS:
        net.r1.stop(daemon, signal.SIGKILL)
    net.r1.start_daemon("zebra", *options, pic=pic)
    for daemon in CLIENTS:
        net.r1.start_daemon(daemon)
    net.r1.read_config()


def check_protects(net):
    net.wait_rest()
    wait_protected(net)
    assert "retained" not in net.r1.passed()
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    net.wait_rib("u2")


def ipv4_only(net):
    """Stock zebra replaces an IPv6 route by deleting it first."""
    return table.IPV4.sample(net.size, 16)


@pytest.mark.parametrize(
    "net, how", [({}, signal.SIGKILL), ({"zebra": ["-r"]}, signal.SIGTERM)], indirect=["net"], ids=["kill", "retain"]
)
def test_retained_state_is_adopted_without_loss(net, how):
    """The new bgpd may hear from either upstream first."""
    old = {found["id"] for found in net.r1.our_objects()}
    # FRR 10.3 deletes its clients' routes despite -r, if this queue gets to run before zebra exits.
    net.r1.configure("zebra work-queue 0")
    with net.lossless():
        net.r1.stop("zebra", how)
        assert {found["id"] for found in net.r1.our_objects()} == old
        start(net, *KEEP)
        net.wait_rest()
    check_protects(net)


def test_routes_of_the_igp_are_taken_again_although_they_have_not_changed():
    """FRR 10.7 gives such a route the nexthop id of the retained one, and its sweep then spares the route."""
    with Core("ospf", multipath=False) as net:
        net.load(10, "p1")
        net.r1.settle()
        net.r1.kill_all()
        net.start_router(*KEEP)
        net.wait_table(2)
        until(lambda: net.r1.passed().keys() == {"connected-or-kernel"}, "all routes to be taken")
        until(lambda: net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic") >= net.total, "backups")
        with net.r1.paused("bgpd"):
            net.kill_e1()
            net.wait_delivery("e2")
        net.revive_e1()
        net.wait_rib("p1")
        net.r1.configure("pic disable")
        until(lambda: "disabled" in net.r1.passed(), "the routes to be handed back")
        net.r1.wait_quiet()
        net.check_delivery("e1")
        net.cut("r1", "p1")
        net.wait_rib("p2")
        net.wait_delivery("e1")


def test_killed_zebra_without_grace_sweeps_and_recovers(net):
    net.r1.stop("zebra", signal.SIGKILL)
    start(net)
    check_protects(net)


def test_clean_exit_leaves_nothing(net):
    net.route("r1", "u1", FAR)
    net.r1.configure(f"ip route {STATIC} {FAR}")
    until(lambda: net.r1.members(STATIC, active=False, fallback=True) == {"pic-drop"}, "the drop device")
    # Stock zebra leaves behind those of its own nexthops that it still keeps for reuse.
    until(lambda: "Time to Deletion" not in net.r1.ask("zebra", "show nexthop-group rib"), "zebra's unused nexthops")
    assert net.r1.stop("zebra") == 0
    assert net.r1.ip_json("nexthop show") == net.r1.ip_json("route show metric 20") == []
    assert "pic-drop" not in net.r1.run("ip", "link")
    # FRR 10.3 would go on resolving through it when its link is down, and verify would say so.
    net.r1.ip(f"route del {FAR}")
    start(net)
    check_protects(net)


def test_retained_routes_that_nobody_announces_go(net):
    net.r1.stop("zebra", signal.SIGKILL)
    for name in net.names:
        net.withdraw(name)
    start(net, *KEEP)
    until(lambda: net.r1.passed().get("retained") == net.total, "the retained routes")
    assert all(route.links == {"to-u1": 1} for route in kernel.routes(net.r1).values())
    until(lambda: not kernel.routes(net.r1) and not net.r1.our_objects(), "the sweep")


def test_module_is_removed_and_added(net):
    # Without it, stock FRR 10.3 makes blackholes of the routes that it finds.
    net.r1.sysctl("net.ipv4.nexthop_compat_mode", 1)
    with net.lossless(ipv4_only(net)):
        net.r1.stop("zebra", signal.SIGKILL)
        start(net, *KEEP, pic=False)
        net.wait_table(exits=2)
        until(lambda: not any(route.standbys for route in kernel.routes(net.r1).values()), "zebra's own routes")
        assert not net.r1.pic(f"backup {net.probed[0]}")["zebraConnected"]
        net.r1.stop("zebra", signal.SIGKILL)
        start(net, *KEEP)
        net.wait_rest()
    check_protects(net)


def test_bgpd_restarts_alone_with_and_without_its_module(net):
    for pic in (False, True):
        net.r1.stop("bgpd", signal.SIGKILL)
        until(lambda: net.r1.installed() == 0, "the table to go")
        net.r1.start_daemon("bgpd", pic=pic)
        net.r1.read_config()
        net.wait_rest(backup="u2" if pic else "")
        assert net.r1.pic("summary")["bgpdConnected"] == pic
        until(lambda: net.r1.coverage("unprotected") == (0 if pic else net.total), "the count of unprotected routes")
    check_protects(net)
