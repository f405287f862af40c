# SPDX-License-Identifier: GPL-2.0-or-later
"""Routes of every odd kind forward as on stock. Kernel routes stand in for an IGP."""

import socket

import pytest

from pic import kernel, table
from pic.upstreams import Upstreams
from pic.wait import until

A, B, SIX = "10.200.0.0/24", "10.200.1.0/24", "2001:db8:ffff::/64"
HOSTS = {A: "10.200.0.1", B: "10.200.1.1", SIX: "2001:db8:ffff::1"}
FAR = ["198.18.0.1", "198.18.0.2", "198.18.0.3"]
RTMGRP_IPV4_ROUTE = 0x40


@pytest.fixture(scope="module")
def network():
    with Upstreams(2, link_local="fe80::1") as made:
        made.own(HOSTS.values())
        made.load(100)
        yield made


@pytest.fixture
def net(network):
    """Takes a test's routes away again."""
    yield network
    config = network.r1.vtysh("show running-config").splitlines()
    network.r1.configure(
        *(f"no {line}" for line in config if line.startswith(("ip route ", "ipv6 route ", "ip protocol")))
    )
    network.r1.ip("route flush proto boot")
    network.wait_rest()


def wait_links(net, prefix, *links):
    def check():
        route = kernel.routes(net.r1).get(prefix)
        assert set(route.links if route else []) == set(links), route
        return True

    until(check, f"{prefix} to use {links}")


def as_on_stock(net):
    """Compares the kernel's routes with those that zebra writes by itself."""
    net.r1.wait_quiet()
    ours = {prefix: route.links for prefix, route in kernel.routes(net.r1).items()}
    net.r1.configure("pic disable")
    net.r1.wait_quiet()
    assert ours == {prefix: route.links for prefix, route in kernel.routes(net.r1).items()}
    net.r1.configure("no pic disable")
    net.r1.wait_quiet()


def test_default_route_resolves_as_zebra_is_set(net):
    net.route("r1", "u2", "0.0.0.0/0")
    net.r1.configure("ip nht resolve-via-default", f"ip route {A} {FAR[0]}")
    wait_links(net, A, "to-u2")
    assert net.r1.members(A) == {"to-u2"}
    net.r1.configure("no ip nht resolve-via-default")
    wait_links(net, A)


def test_new_path_takes_one_write_for_all_groups_of_a_next_hop(net):
    """The two routes have different covering routes, and so different groups."""
    other, hosts = "10.201.0.0/24", net.own([HOSTS[A], "10.201.0.1"])
    net.route("r1", "u1", FAR[0])
    net.r1.configure(f"ip route {A} {FAR[0]}", "ip route 10.201.0.0/16 Null0", f"ip route {other} {FAR[0]}")
    net.wait_delivery("u1", addresses=hosts)
    net.r1.wait_quiet()
    assert len({net.r1.pic(f"route {prefix}")["leaf"]["group"]["id"] for prefix in (A, other)}) == 2
    net.r1.take_repairs(1)
    with net.r1.paused("staticd"), net.lossless(hosts):
        net.route("r1", "u2", FAR[0])
        net.wait_delivery("u2", addresses=hosts)
        assert net.r1.take_repair_writes(2) == 1


def test_leg_that_falls_onto_a_null_aggregate_carries_nothing(net):
    net.route("r1", "u1", FAR[0])
    net.route("r1", "u2", FAR[1])
    net.r1.configure("ip route 198.18.0.0/24 Null0", f"ip route {A} {FAR[0]}", f"ip route {A} {FAR[1]}")
    wait_links(net, A, "to-u1", "to-u2")
    with net.lossless([HOSTS[A]]):
        with net.r1.paused("staticd"):
            net.r1.ip(f"route del {FAR[0]}")
            wait_links(net, A, "to-u2")
        net.r1.wait_quiet()
    wait_links(net, A, "to-u2")


def test_egresses_behind_the_same_link_fail_apart(net):
    net.route("r1", "u1", FAR[0], FAR[1])
    net.route("r1", "u2", FAR[2])
    net.r1.configure(f"ip route {A} {FAR[0]}", f"ip route {B} {FAR[1]}", *(f"ip route {p} {FAR[2]}" for p in (A, B)))
    wait_links(net, A, "to-u1", "to-u2")
    wait_links(net, B, "to-u1", "to-u2")
    with net.r1.paused("staticd"):
        net.r1.ip(f"route del {FAR[0]}")
        wait_links(net, A, "to-u2")
        wait_links(net, B, "to-u1", "to-u2")


def test_routes_that_resolve_through_themselves_come_to_rest(net):
    net.route("r1", "u2", "10.200.0.0/16")
    net.r1.configure(f"ip route {A} {HOSTS[B]}", "ip route 10.200.2.0/24 10.200.2.1")
    wait_links(net, A, "to-u2")
    net.r1.configure(f"ip route {B} {HOSTS[A]}")
    net.r1.wait_quiet()
    assert net.burst([HOSTS[A], HOSTS[B]]).lost == 0


def test_last_link_falls_back_on_the_covering_route(net):
    """Keeping a group alive for the IGP must not hide the route that stock would use."""
    net.route("r1", "u1", FAR[0])
    net.r1.configure(f"ip route {A} {FAR[0]}", f"ip route 10.200.0.0/23 {net.address('u2', 'r1')}")
    until(lambda: net.r1.members(A, active=False, fallback=True) == {"to-u2"}, "the cover to stand by")
    with net.r1.paused("zebra"):
        net.cut("r1", "u1")
        net.wait_delivery("u2", addresses=[HOSTS[A]])
    # The next test must not start on sessions that bgpd is about to give up.
    net.wait_table(exits=1)
    net.mend("r1", "u1")


def test_peers_with_one_link_local_address_and_unrelated_links(net):
    assert kernel.routes(net.r1)[table.IPV4_OVER_IPV6.prefix(0)].standbys == {("to-u2", "fe80::1")}
    net.r1.wait_quiet()
    before = net.r1.counters()
    net.r1.ip(*(f"link add spare{number} type veth" for number in range(100)))
    net.r1.ip(*(f"link set spare{number} up group 7" for number in range(100)), "link del group 7")
    net.r1.wait_quiet()
    assert not any(net.r1.counted_since(before).values())

    with net.lossless() as traffic:
        net.birds["u2"].control("disable six")
        until(lambda: net.r1.members(table.IPV6.prefix(0), active=False) == set(), "the standby to go")
    assert traffic.report.via == {"u1"}
    net.birds["u2"].control("enable six")


def test_source_address_and_mtu_are_kept(net):
    def attributes():
        routes = net.r1.ip_json(f"route show {A}")
        return [(route.get("prefsrc"), route.get("metrics")) for route in routes]

    source = "192.0.2.9"
    net.r1.ip(f"addr add {source}/32 dev lo", f"route add {FAR[0]} via {net.address('u1', 'r1')} mtu 1300")
    until(lambda: source in net.r1.vtysh("show interface lo"), "zebra to see the address")
    net.r1.configure("zebra route-map delay-timer 0", "route-map source permit 10", f"set src {source}")
    net.r1.configure("ip protocol static route-map source", f"ip route {A} {FAR[0]}")
    wanted = [(source, [{"mtu": 1300}])]
    until(lambda: attributes() == wanted, "the attributes")
    with net.r1.paused("staticd"):
        net.r1.ip(f"route replace {FAR[0]} via {net.address('u2', 'r1')} mtu 1300")
        wait_links(net, A, "to-u2")
        assert attributes() == wanted

    # The kernel now refuses the route, and zebra must not call it installed.
    net.r1.ip(f"addr del {source}/32 dev lo")
    until(lambda: not net.r1.show(f"ip route {A}")[A][0].get("installed"), "zebra to hear the truth")
    assert attributes() == []
    net.r1.ip(f"addr add {source}/32 dev lo")
    until(lambda: attributes() == wanted, "the route to return")
    until(lambda: net.r1.show(f"ip route {A}")[A][0]["installed"], "zebra to hear of it")


def test_discard_routes_keep_their_types(net):
    net.r1.ip("route add prohibit 10.200.3.0/24")
    net.r1.configure(f"ip route {B} reject")
    for family, prefix, gateway in (("ip", A, net.address("u1", "r1")), ("ipv6", SIX, net.address6("u1", "r1"))):
        net.r1.configure(f"{family} route {prefix} {gateway} 10")
        for _ in range(2):
            wait_links(net, prefix, "to-u1")
            net.r1.configure(f"{family} route {prefix} blackhole 5")
            wait_links(net, prefix, "blackhole")
            net.r1.configure(f"no {family} route {prefix} blackhole 5")
        net.r1.configure(f"{family} route {prefix} blackhole 5")
    as_on_stock(net)
    net.r1.ip("link set lo down", "link set lo up")
    for prefix in (A, SIX):
        wait_links(net, prefix, "blackhole")
    net.r1.wait_quiet()
    assert B in kernel.routes(net.r1)
    assert net.burst(HOSTS.values()).dark == set(HOSTS.values())


def test_tunnel_with_a_late_address_and_a_new_index(net):
    net.r1.configure(f"ip route {A} 198.18.1.2", f"ip route {B} tunnel")
    for _ in range(2):
        for near, far in (("r1", "u2"), ("u2", "r1")):
            net[near].ip(f"link add tunnel up type vxlan id 7 dstport 4789 remote {net.address(far, near)}")
        wait_links(net, B, "tunnel")
        for near, host in (("r1", 1), ("u2", 2)):
            net[near].ip(f"addr add 198.18.1.{host}/24 dev tunnel")
        net.wait_delivery("u2", addresses=[HOSTS[A]])
        as_on_stock(net)
        for near in ("r1", "u2"):
            net[near].ip("link del tunnel")
        wait_links(net, A)


def test_source_specific_route_is_passed_through(net):
    net.r1.configure(f"ipv6 route {SIX} from fd00:1::/64 to-u2")
    until(lambda: net.r1.passed().get("source-specific") == 1, "the route to be counted")


def test_ipv6_route_gets_no_backup_with_an_ipv4_gateway(net):
    neighbor = f"neighbor {net.address6('u2', 'r1')} route-map mapped in"
    net.r1.configure("route-map mapped permit 10", f"set ipv6 next-hop global ::ffff:{net.address('u2', 'r1')}")
    net.r1.configure("route-map mapped permit 10", "set ipv6 next-hop prefer-global")
    with net.lossless():
        net.r1.configure("router bgp 65000", "address-family ipv6 unicast", neighbor)
        net.wait_backup(table.IPV6.prefix(0), None)
    net.r1.configure("router bgp 65000", "address-family ipv6 unicast", f"no {neighbor}")


def test_in_compat_mode_the_next_hops_own_route_is_written_before_the_long_write(net):
    """That write makes the kernel announce every route of the group, and the next hop's BFD must not wait for it."""
    net.r1.sysctl("net.ipv4.nexthop_compat_mode", 1)
    net.r1.configure(f"ip route {FAR[0]}/32 {net.address('u1', 'r1')} 9", f"ip route {A} {FAR[0]}")
    wait_links(net, A, "to-u1")
    net.r1.wait_quiet()
    with net.r1.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as listener:
        listener.bind((0, RTMGRP_IPV4_ROUTE))
        listener.settimeout(30)
        net.r1.configure(f"ip route {FAR[0]}/32 {net.address('u2', 'r1')} 8")
        announced = b""
        while socket.inet_aton(A.split("/")[0]) not in announced:
            announced += listener.recv(65536)
    assert socket.inet_aton(FAR[0]) in announced
    wait_links(net, A, "to-u2")
    net.r1.sysctl("net.ipv4.nexthop_compat_mode", 0)


def test_next_hop_that_was_inactive_returns_with_its_link(net):
    net.r1.configure(*(f"ip route {A} {net.address(name, 'r1')} to-{name}" for name in net.names))
    wait_links(net, A, "to-u1", "to-u2")
    with net.r1.paused("staticd"):
        net.cut("r1", "u1")
        for line in ("pic disable", "no pic disable"):
            net.r1.configure_daemon("zebra", line)
            net.r1.wait_quiet()
        net.mend("r1", "u1")
        wait_links(net, A, "to-u1", "to-u2")
