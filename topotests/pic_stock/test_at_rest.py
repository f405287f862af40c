# SPDX-License-Identifier: GPL-2.0-or-later
"""The places where the kernel looks at a group's first member, at all its members, or at its type."""

import contextlib
import socket

import pytest

from pic import kernel
from pic.outside import PORT, host
from pic.site import COVER, DEFAULT, numbered
from pic.wait import until

ONE = numbered(1)
FOUR = ONE.stems[0]


def wait_flows(outside, *names, destination=ONE):
    """Until no flow is lost, and just these neighbours get some. Returns the flows."""

    def check():
        flows = outside.flows(destination.stems)
        assert all(set(arrivals) == set(names) for arrivals in flows.values()), flows
        return flows

    return until(check, f"the flows to reach {names}")


def backups(net, prefix):
    pathlist, *_ = net.r1.pic(f"route {prefix}").get("pathlists", [{"paths": []}])
    return [path for path in pathlist["paths"] if path["role"] == "backup"]


def wait_backup(net, name, destination=ONE):
    """With the modules, until zebra has this speaker's path as the backup."""

    def has_it(prefix, address):
        return any(path["nexthop"] in (address, link_local) for path in backups(net, prefix))

    link_local = name[0] != "e" and net.link_local_address(name, "lan" if name in net.lan_nodes else "r1")
    until(lambda: not net.pic or all(map(has_it, destination.prefixes, net.addresses(name))), f"the backup {name}")
    net.r1.wait_quiet()


def load(outside, best, backup, first_hop=None, destination=ONE):
    outside.site.announce_only(destination, **{best: 1, backup: 2})
    wait_flows(outside, first_hop or best, destination=destination)
    wait_backup(outside.site, backup, destination)


def standby_links(net, prefix):
    return {link for link, _ in kernel.routes(net.r1)[prefix].standbys}


def wait_standbys(net, prefix, *links):
    until(lambda: standby_links(net, prefix) == (set(links) if net.pic else set()), f"standbys on {links}")


@contextlib.contextmanager
def sysctl(node, name, value):
    before = node.run("sysctl", "-n", name).strip()
    node.sysctl(name, value)
    try:
        yield
    finally:
        node.sysctl(name, before)


@contextlib.contextmanager
def cut(net, far):
    net.cut("r1", far)
    try:
        yield
    finally:
        net.mend("r1", far)


def frozen(net, *daemons):
    """Stock needs its daemons to recover. Ours must do without them."""
    return net.r1.paused(*daemons) if net.pic else contextlib.nullcontext()


def test_own_connections_use_the_primary_links_address(net, outside):
    load(outside, "u1", "u2")
    for stem, address in zip(ONE.stems, net.local_addresses("u1")):
        assert outside.own_traffic([stem]) == {stem: ("u1", address)}
    with net["u1"].socket(socket.AF_INET6) as server, net.r1.socket(socket.AF_INET6) as client:
        server.bind(("::", PORT))
        server.listen()
        client.settimeout(10)
        client.connect((host(ONE.stems[1]), PORT))
        assert client.getsockname()[0] == net.local_addresses("u1")[1]


def test_each_route_keeps_its_own_source_address(net, outside):
    """The kernel would give all the IPv6 routes of one nexthop object the same."""
    stems = ONE.stems[1], numbered(2).stems[1]
    lines = [f"ipv6 prefix-list one permit {ONE.prefixes[1]}", "route-map source permit 1"]
    lines += ["match ipv6 address prefix-list one", f"set src {net.r1.loopback6}", "route-map source permit 2", "exit"]
    net.announce_only(ONE)
    net.r1.configure(*lines, "ipv6 protocol bgp route-map source")
    net.announce("u1", {ONE: 1, numbered(2): 1})
    expected = [("u1", net.r1.loopback6), ("u1", net.local_addresses("u1")[1])]
    until(lambda: list(outside.own_traffic(stems).values()) == expected, "the two source addresses", 20)
    net.r1.configure("no ipv6 protocol bgp route-map source")


def test_bound_socket_takes_the_best_path_on_a_lan(net, outside):
    load(outside, "a1", "a2")
    assert [arrival[0] for arrival in outside.own_traffic(ONE.stems, "to-lan").values()] == ["a1", "a1"]


def test_filters_and_other_programs_see_the_primary(net, outside):
    load(outside, "e1", "u2", "p1", DEFAULT)
    assert set(outside.filter_links(DEFAULT.stems).values()) == {"to-p1"}
    assert [outside.proc_routes()[prefix][0] for prefix in DEFAULT.prefixes] == ["to-p1", "to-p1"]
    assert [link for link, _, _ in outside.route_get(DEFAULT.stems).values()] == ["to-p1", "to-p1"]


def test_strict_rp_filter_refuses_the_backup_link_and_the_module_switches(net, outside):
    load(outside, "u1", "u2")
    wait_standbys(net, ONE.prefixes[0], "to-u2")
    with sysctl(net.r1, "net.ipv4.conf.to-u2.rp_filter", 1):
        until(lambda: "u2" not in outside.accepted_from([FOUR])[FOUR], "u2's packet to be refused")
        assert "u1" in outside.accepted_from([FOUR])[FOUR]
        # IPv6 has no such setting, and keeps its standby.
        wait_standbys(net, ONE.prefixes[1], "to-u2")
        if net.pic:
            assert net.r1.pic("summary")["families"][0]["protectedByPic"] == 1
            net.r1.take_repairs(1)
        with frozen(net, "bgpd"), cut(net, "u1"):
            wait_flows(outside, "u2")
            assert not net.pic or net.r1.take_repair_writes(1) == 1
    net.wait_sessions()
    wait_flows(outside, "u1")
    wait_standbys(net, ONE.prefixes[0], "to-u2")


def test_loose_rp_filter_is_strict_on_a_link_without_an_address(net, outside):
    """As on a link of unnumbered BGP."""
    net.announce_only(ONE, e1=1)
    wait_flows(outside, "p1")
    cover = f"ip route {COVER.prefixes[0]} {net.addresses('u2')[0]} to-u2 onlink"
    net.r1.configure(cover)
    with sysctl(net.r1, "net.ipv4.conf.to-u2.rp_filter", 2):
        wait_standbys(net, ONE.prefixes[0], "to-u2")
        net.r1.ip(f"addr del {net.local_addresses('u2')[0]}/24 dev to-u2")
        wait_standbys(net, ONE.prefixes[0], "pic-drop")
        net.r1.ip(f"addr add {net.local_addresses('u2')[0]}/24 dev to-u2")
        wait_standbys(net, ONE.prefixes[0], "to-u2")
    net.r1.configure(f"no {cover}")


@pytest.mark.parametrize("outside", [True], indirect=True, ids=["pic"])
def test_no_kernel_standby_leaves_only_the_drop_device(net, outside):
    load(outside, "u1", "u2")
    net.r1.configure("no pic kernel-standby")
    assert "no pic kernel-standby" in net.r1.vtysh("show running-config")
    for prefix in ONE.prefixes:
        wait_standbys(net, prefix, "pic-drop")
    assert [family["protectedByPic"] for family in net.r1.pic("summary")["families"]] == [1, 1]
    before = net.r1.counters()
    with net.r1.paused("bgpd"), cut(net, "u1"):
        wait_flows(outside, "u2")
        assert net.r1.counted_since(before)["routeWrites"] == 0
        # With both links gone, the drop device must not hide the route that covers these.
        gateways = zip(COVER.prefixes, net.addresses("a1"))
        net.r1.ip(*(f"route add {prefix} via {gateway}" for prefix, gateway in gateways))
        with cut(net, "u2"):
            wait_flows(outside, "a1")
        net.r1.ip(*(f"route del {prefix}" for prefix in COVER.prefixes))
    net.r1.configure("pic kernel-standby")
    net.wait_sessions()
    wait_standbys(net, ONE.prefixes[0], "to-u2")


def test_silent_multipath_is_passed_over_once_its_neighbour_fails(net, outside):
    net.announce_only(ONE, a1=1, a2=1, u1=2)
    wait_flows(outside, "a1", "a2")
    wait_backup(net, "u1")
    with contextlib.ExitStack() as stack:
        for family in ("ipv4", "ipv6"):
            stack.enter_context(sysctl(net.r1, f"net.{family}.neigh.to-lan.retrans_time_ms", 100))
        stack.enter_context(net.r1.paused("bgpd"))
        net["lan"].ip("link set to-a1 down")
        net.r1.ip("neighbour flush dev to-lan")
        wait_flows(outside, "a2")
        # The next test must not start on a session that a1 is about to give up.
        until(lambda: "Established" not in net.birds["a1"].control("show protocols"), "a1 to notice")
        net["lan"].ip("link set to-a1 up")
    net.r1.ip("neighbour flush dev to-lan")


def test_no_flow_moves_when_a_backup_comes_or_goes(net, outside):
    net.announce_only(ONE, a1=1, a2=1, a3=1)
    # The first sample that reaches all three may have begun before the last of them was in the route.
    wait_flows(outside, "a1", "a2", "a3")
    flows = wait_flows(outside, "a1", "a2", "a3")
    for name in ("a4", "u1"):
        net.announce(name, {ONE: 2})
        wait_backup(net, name)
        assert outside.flows(ONE.stems) == flows
        # Without its neighbour entry the drop device would get a share.
        net.r1.attempt("ip", "neighbour", "flush", "all")
        wait_standbys(net, ONE.prefixes[0], "pic-drop")
        until(lambda: outside.flows(ONE.stems) == flows, "the same flows")
        net.announce(name, {})
        until(lambda: not net.pic or not any(backups(net, prefix) for prefix in ONE.prefixes), "the backup to go")
        net.r1.wait_quiet()
        assert outside.flows(ONE.stems) == flows


def test_flows_move_once_when_an_anycast_node_dies(net, outside):
    net.announce_only(ONE, a1=1, a2=1, a3=1, a4=1, u1=2)
    wait_flows(outside, "a1", "a2", "a3", "a4")
    wait_backup(net, "u1")
    before = wait_flows(outside, "a1", "a2", "a3", "a4")
    neighbours = [f"neighbor {address} bfd" for address in net.addresses("a2")]
    net.r1.configure("router bgp 65000", *(f"{line} profile slow" for line in neighbours))
    net.r1.wait_bfd(2)
    with frozen(net, "bgpd"):
        net["lan"].ip("link set to-a2 down")
        # Before that, the kernel may pass over a2 because its neighbour entry has failed, which splits flows otherwise.
        until(lambda: all(len(kernel.routes(net.r1)[prefix].shares) == 3 for prefix in ONE.prefixes), "a2 to go")
        repaired = wait_flows(outside, "a1", "a3", "a4")
    until(lambda: len(net.r1.show(f"ip route {ONE.prefixes[0]}", "zebra")[ONE.prefixes[0]][0]["nexthops"]) == 3, "BGP")
    net.r1.wait_quiet()
    after = wait_flows(outside, "a1", "a3", "a4")
    assert after == repaired
    # A hash threshold moves at most a third of the healthy flows. A resilient group would move two thirds.
    moved = [old != new for stem in ONE.stems for old, new in zip(before[stem], after[stem]) if old != "a2"]
    assert sum(moved) < len(moved) / 2
    net.r1.configure("router bgp 65000", *(f"no {line}" for line in neighbours))
    net["lan"].ip("link set to-a2 up")


@pytest.mark.parametrize("route, is_imitated", [("default", True), ("10.1.0.0/16", False)])
def test_last_link_falls_back_on_a_later_table(net, outside, route, is_imitated):
    net.announce_only(ONE, e1=1)
    wait_flows(outside, "p1")
    wait_standbys(net, ONE.prefixes[0], "pic-drop")
    net.r1.ip(f"route add {route} via {net.addresses('u2')[0]} table default")
    wait_standbys(net, ONE.prefixes[0], *["to-u2"] * is_imitated)
    with net.r1.paused("zebra", "bgpd"), cut(net, "p1"):
        until(lambda: set(outside.flows([FOUR])[FOUR]) == {"u2"}, "the later table")
    net.r1.ip(f"route del {route} table default")
    # The next test must not start on a route over p1 that OSPF is about to withdraw.
    net.r1.wait_idle()


def test_drop_device_serves_ipv6_although_new_interfaces_have_none(net, outside):
    net.announce_only(ONE, e1=1)
    wait_flows(outside, "p1")
    wait_standbys(net, ONE.prefixes[1], "pic-drop")
    if net.pic:
        before = net.r1.counters()
        net.r1.configure("no pic kernel-standby", "pic kernel-standby")
        net.r1.settle()
        assert net.r1.counted_since(before)["nexthopErrors"] == 0
        assert "cannot set up" not in net.r1.log("zebra")
