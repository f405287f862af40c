# SPDX-License-Identifier: GPL-2.0-or-later
"""A backup is a path that FRR would install.

Each test sets a policy, asks which backups there are, and then fails the primary for real:
FRR's own result, once it has converged, is the reference for what the backup did.
"""

import contextlib
import struct

import pytest

from pic import build, kernel, table
from pic.upstreams import Upstreams
from pic.wait import until

PREFIX, OTHER = table.IPV4.prefix(0), table.IPV4.prefix(99)
PREFIX6 = table.IPV6.prefix(0)
HOST, OTHER_HOST, HOST6 = table.IPV4.address(0), table.IPV4.address(99), table.IPV6.address(0)
BGP = ["router bgp 65000", "address-family ipv4 unicast"]


@pytest.fixture(scope="module")
def network():
    with Upstreams(3, blocks=(table.IPV4, table.IPV6)) as made:
        made.r1.configure(
            "zebra route-map delay-timer 1",
            "bgp route-map delay-timer 1",
            f"ip prefix-list u2 permit {made.address('u2', 'r1')}/32",
            f"ip prefix-list first permit {PREFIX}",
        )
        made.announce(100)
        yield made


@pytest.fixture
def net(network):
    network.wait_rest()
    return network


@contextlib.contextmanager
def configured(net, *lines):
    """Only the last line is undone; the others lead to its node."""
    net.r1.configure(*lines)
    yield
    net.r1.configure(*lines[:-1], f"no {lines[-1]}")


def route_map(net, name, *entries):
    """Each entry is an action and its clauses. What none of them matches is permitted."""
    for number, (action, *clauses) in enumerate([*entries, ["permit"]], 1):
        net.r1.configure(f"route-map {name} {action} {number}", *clauses)


def wait_standbys(net, prefix, *names):
    wanted = {f"to-{name}" for name in names}
    until(lambda: net.r1.members(prefix, active=False) == wanted, f"the standbys {names} for {prefix}")


def wait_refusal(net, prefix, reason, *standbys):
    until(lambda: net.r1.pic(f"backup {prefix}")["backups"][0].get("refused") == reason, reason)
    wait_standbys(net, prefix, *standbys)
    # bgpd leaves the refusal out if zebra is slow to answer.
    until(lambda: f"refused by zebra: {reason}" in net.r1.ask("bgpd", f"show pic backup {prefix}"), "the text")


def wait_reason(net, prefix, reason):
    until(lambda: net.r1.pic(f"backup {prefix}").get("reason") == reason, reason)
    wait_standbys(net, prefix)


def check_failure(net, host, before, after, repaired=OTHER_HOST):
    """Fails u1. The host is reached through "before" until FRR has converged, then through "after"."""
    net.r1.settle()
    prefix = PREFIX6 if ":" in host else PREFIX
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2", addresses=[repaired])
        assert net.burst([host]).via == before
    until(lambda: net.bgp_paths() == 2 * net.total, "bgpd to converge")

    def links():
        return {link[3:] for link in kernel.routes(net.r1).get(prefix, kernel.Forwarding({})).links}

    until(lambda: links() == after, f"the route to use {after}", 20)
    net.r1.settle()
    net.mend("r1", "u1")


def test_protocol_route_map_denies_the_backup(net):
    route_map(net, "deny-u2", ["deny", "match ip next-hop prefix-list u2", "match ip address prefix-list first"])
    with configured(net, "ip protocol bgp route-map deny-u2"):
        wait_refusal(net, PREFIX, "protocol-route-map")
        until(lambda: net.r1.pic(f"backup {PREFIX}")["secondBackups"][0]["refused"] == "first-backup-refused", "u3")
        assert net.r1.coverage("unprotected") == 1
        check_failure(net, HOST, set(), set())
        net.wait_table(exits=3)
        wait_refusal(net, PREFIX, "protocol-route-map")
        with configured(net, f"ip prefix-list first permit {OTHER}"):
            wait_refusal(net, OTHER, "protocol-route-map")
        wait_standbys(net, OTHER, "u2")
    wait_standbys(net, PREFIX, "u2")


def test_protocol_route_map_for_any_protocol_matches_the_interface(net):
    route_map(net, "not-over-u2", ["deny", "match interface to-u2"])
    with configured(net, "ipv6 protocol any route-map not-over-u2"):
        wait_refusal(net, PREFIX6, "protocol-route-map")
        check_failure(net, HOST6, set(), set())


def test_protocol_route_map_and_an_ipv4_route_with_a_global_ipv6_next_hop():
    with Upstreams(2, blocks=[table.IPV4_OVER_IPV6]) as net:
        route_map(net, "global", ["permit", "set ipv6 next-hop prefer-global"])
        route_map(net, "not-over-u2", ["deny", "match interface to-u2"])
        net.r1.configure("zebra route-map delay-timer 1", "ip protocol bgp route-map not-over-u2")
        net.r1.configure(*BGP, f"neighbor {net.address6('u2', 'r1')} route-map global in")
        net.announce(100)
        net.wait_table(exits=2)
        net.wait_delivery("u1")
        net.r1.wait_quiet()
        (backup,) = net.r1.pic(f"backup {net.probed[0]}")["backups"]
        assert backup["nexthop"] == net.address6("u2", "r1")
        expected = set() if build.zebra_filters_ipv4_over_ipv6() else {"u2"}
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            until(lambda: net.burst().via == expected, "the backup's result")
        until(lambda: net.bgp_paths() == net.total, "bgpd to converge")
        net.r1.wait_quiet()
        # From FRR 8.5 to 10.1, zebra applies the map only when it resolves the route again.
        net.r1.configure("route-map not-over-u2 permit 3")
        until(lambda: net.burst().via == expected, "FRR's own result")


def test_route_that_zebra_refuses_after_a_repair_is_deleted(net):
    """u2 is a good backup, but by the time that bgpd acts, it selects u3, which zebra denies."""
    route_map(net, "not-over-u3", ["deny", "match interface to-u3"])
    with configured(net, "ip protocol bgp route-map not-over-u3"):
        until(lambda: net.r1.pic(f"backup {PREFIX}")["secondBackups"][0].get("refused"), "the map to apply")
        with net.r1.paused("zebra"):
            net.cut("r1", "u1")
            net.r1.configure_daemon("bgpd", *BGP, f"neighbor {net.address('u3', 'r1')} weight 2000")
            until(lambda: net.r1.pic(f"backup {PREFIX}")["primaries"][0].get("interface") == "to-u3", "u3")
        until(lambda: PREFIX not in kernel.routes(net.r1), "the route to go", 20)
    net.r1.configure(*BGP, f"neighbor {net.address('u3', 'r1')} weight {net.weight('u3')}")
    net.mend("r1", "u1")


def test_table_map_costs_only_the_backups_that_it_denies(net):
    route_map(net, "table", ["deny", "match ip next-hop prefix-list u2", "match ip address prefix-list first"])
    with configured(net, *BGP, "table-map table"):
        wait_reason(net, PREFIX, "table-map")
        assert net.r1.coverage("protectedByKernel") == net.total - 1
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery("u2", addresses=[OTHER_HOST])
            assert net.burst([HOST]).dark == {HOST}
        until(lambda: net.bgp_paths() == 2 * net.total, "bgpd to converge")
        net.mend("r1", "u1")
        net.wait_table(exits=3)
    wait_standbys(net, PREFIX, "u2")


def test_tag_from_the_table_map_reaches_the_protocol_route_map(net):
    route_map(net, "mark", ["permit", "match ip next-hop prefix-list u2", "set tag 7"])
    route_map(net, "unmarked", ["deny", "match tag 7"])
    with configured(net, "ip protocol bgp route-map unmarked"):
        with configured(net, *BGP, "table-map mark"):
            wait_refusal(net, PREFIX, "protocol-route-map")
        wait_standbys(net, PREFIX, "u2")


def test_table_map_that_moves_the_backups_next_hop(net):
    route_map(net, "move", ["permit", "match ip next-hop prefix-list u2", f"set ip next-hop {net.address('u3', 'r1')}"])
    with configured(net, *BGP, "table-map move"):
        wait_reason(net, PREFIX, "table-map")


def test_distance_that_keeps_the_backup_from_the_fib(net):
    with configured(net, *BGP, f"distance 255 {net.address('u2', 'r1')}/32"):
        wait_reason(net, PREFIX, "distance")


def test_floating_static_route_goes_before_a_more_distant_backup(net):
    with configured(net, *BGP, f"distance 200 {net.address('u2', 'r1')}/32"):
        with configured(net, f"ip route {PREFIX} {net.address('u3', 'r1')} 100"):
            wait_refusal(net, PREFIX, "other-protocol-preferred", "u3")
            check_failure(net, HOST, {"u3"}, {"u3"})
            net.wait_table(exits=3)
            wait_refusal(net, PREFIX, "other-protocol-preferred", "u3")
        wait_standbys(net, PREFIX, "u2")
        with configured(net, f"ip route {PREFIX} {net.address('u3', 'r1')} 201"):
            check_failure(net, HOST, {"u2"}, {"u2"})


@contextlib.contextmanager
def sources(net, name, *entries):
    """FRR 10 gives a new source address only to routes that come afterwards."""
    route_map(net, name, *entries)
    with configured(net, f"ip protocol bgp route-map {name}"):
        for upstream in net.names:
            net.withdraw(upstream)
        until(lambda: net.r1.installed() == 0, "the routes to go")
        net.announce(100)
        net.wait_table(exits=3)
        assert net.r1.ip_json(f"route show {PREFIX}")[0]["prefsrc"]
        yield


def test_source_address_that_differs_for_the_backup(net):
    for_u2 = ["permit", "match ip next-hop prefix-list u2", f"set src {net.address('r1', 'u2')}"]
    with sources(net, "each", for_u2, ["permit", f"set src {net.r1.loopback}"]):
        wait_refusal(net, PREFIX, "source-differs")


def test_source_address_on_the_loopback_is_protected(net):
    with sources(net, "loopback", ["permit", f"set src {net.r1.loopback}"]):
        net.wait_rest()
        until(lambda: net.r1.coverage("protectedByKernel") == net.total, "the backups")
        check_failure(net, HOST, {"u2"}, {"u2"})


def test_source_address_on_the_primarys_link_is_not_counted_as_protected(net):
    with sources(net, "link", ["permit", "match ip address prefix-list first", f"set src {net.address('r1', 'u1')}"]):
        net.wait_rest()
        until(lambda: net.r1.coverage("unprotected") == 1, "the route to count as unprotected")
        assert net.r1.coverage("protectedByKernel") == net.total - 1
        assert [(row["reason"], row["routes"]) for row in net.r1.pic("unprotected")["unprotected"]] == [
            ("source-on-primary-link", 1)
        ]
        answer = net.r1.pic("what-if interface to-u1")
        assert (answer["dark"], answer["moved"]) == (1, net.total - 1)


def test_link_bandwidth_weighs_the_backups(net):
    def weights():
        paths = net.r1.pic(f"route {PREFIX}")["pathlists"][0]["paths"]
        return [path["weight"] for path in paths if path["role"] == "backup"]

    for name, bandwidth in (("u2", 3e6), ("u3", 1e6)):
        community = f"(generic, 0x0004fde8, 0x{struct.pack('!f', bandwidth).hex()})"
        net.birds[name].routes("v4", [f"{one} bgp_ext_community.add({community});" for one in table.IPV4.prefixes(100)])
        net.birds[name].apply()
    net.r1.configure(BGP[0], "bgp bestpath as-path multipath-relax")
    net.r1.configure(*BGP, f"neighbor {net.address('u3', 'r1')} weight {net.weight('u2')}")
    until(lambda: weights() == [255, 85], "weights of three to one", 20)
