# SPDX-License-Identifier: GPL-2.0-or-later
"""Routes that look like backups, and are none. u1 sends the table, and u2 only a default route.

u2 delivers all that it gets, so a packet that arrives is one that the repair has sent there.
"""

import contextlib

import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

BLOCKS = [table.IPV4, table.IPV6]
DEFAULTS = ["0.0.0.0/0", "::/0"]
PREFIXES = [block.prefix(0) for block in BLOCKS]
HOSTS = [block.address(0) for block in BLOCKS]


@pytest.fixture(scope="module")
def network():
    with Upstreams(2, bfd=True, blocks=BLOCKS, compat_mode=1) as made:
        made.announce(100)
        made.withdraw("u2")
        for default in DEFAULTS:
            made.birds["u2"].routes(f"default{len(default)}", [default])
        made.birds["u2"].apply()
        yield made


@pytest.fixture
def net(network):
    until(lambda: network.bgp_paths() == network.total + len(DEFAULTS), "the table")
    network.wait_rib("u1")
    network.r1.wait_bfd(4)
    wait_unprotected(network, {})
    return network


def wait_unprotected(net, wanted):
    """Waits for these counts of u1's routes by reason."""

    def check():
        found = {}
        for item in net.r1.pic("unprotected")["unprotected"]:
            if item["interface"] == "to-u1":
                found[item["reason"]] = found.get(item["reason"], 0) + item["routes"]
        assert found == wanted
        return True

    until(check, "the unprotected routes")


def for_both(form, prefixes):
    return [f"{'ipv6' if ':' in prefix else 'ip'} route {prefix} {form(prefix)}" for prefix in prefixes]


def to_u2(net, distance):
    return lambda prefix: f"{(net.address6 if ':' in prefix else net.address)('u2', 'r1')} {distance}"


@contextlib.contextmanager
def configured(net, *lines):
    net.r1.configure(*lines)
    yield
    net.r1.configure(*(f"no {line}" for line in lines))


@contextlib.contextmanager
def advertised(net):
    lines = [
        "ip prefix-list none seq 1 permit 0.0.0.0/0 ge 1",
        "ipv6 prefix-list none seq 1 permit ::/0 ge 1",
    ]
    with configured(net, "bgp route-map delay-timer 1", *lines):
        net.r1.vtysh("clear bgp * soft out")
        yield
    net.r1.vtysh("clear bgp * soft out")


def check_dark_after_bfd(net, addresses):
    """With bgpd stopped, the routes stay on u1 as a stock router's do."""
    moved = net.r1.pic(f"what-if nexthop {net.address('u1', 'r1')}")["moved"]
    with net.r1.paused("bgpd"), net.deaf("r1", "u1"):
        net.r1.wait_bfd(2)
        until(lambda: any("faults" in one for one in net.r1.pic("nexthop")["nexthops"]), "the fault")
        report = net.burst(addresses)
    assert report.dark == set(addresses) and not report.via
    return moved


def test_default_route_from_a_neighbour_that_has_the_prefix_from_us(net):
    with advertised(net):
        wait_unprotected(net, {"covering-route-unsafe": net.total})
        assert check_dark_after_bfd(net, net.probed) == 0


def test_static_default_route(net):
    with configured(net, *for_both(to_u2(net, 1), DEFAULTS)):
        wait_unprotected(net, {"covering-route-unsafe": net.total})
        assert check_dark_after_bfd(net, net.probed) == 0


def test_rule_that_skips_the_default_route(net):
    rule = "pref 100 lookup main suppress_prefixlength 0"
    for family in "46":
        net.r1.run("ip", f"-{family}", "rule", "add", *rule.split())
    wait_unprotected(net, {"covering-route-unsafe": net.total})
    assert check_dark_after_bfd(net, net.probed) == 0
    for family in "46":
        net.r1.run("ip", f"-{family}", "rule", "del", *rule.split())


def test_floating_static_route_to_a_neighbour_that_has_the_prefix_from_us(net):
    with advertised(net), configured(net, *for_both(to_u2(net, 200), PREFIXES)):
        wait_unprotected(net, {"covering-route-unsafe": net.total - 2, "backup-would-loop": 2})
        assert check_dark_after_bfd(net, HOSTS) == 0


def test_floating_blackhole(net):
    with configured(net, *for_both(lambda prefix: "blackhole 250", PREFIXES)):
        wait_unprotected(net, {"covering-route-unsafe": 2})
        assert check_dark_after_bfd(net, HOSTS) == net.size - 1


@pytest.mark.parametrize("route", ["throw {}", "{} dev to-source proto kernel", "blackhole {} proto kernel"])
def test_route_that_zebra_does_not_read(net, route):
    routes = [f"{route.format(prefix)} metric 5000" for prefix in PREFIXES]
    net.r1.ip(*(f"route add {one}" for one in routes))
    wait_unprotected(net, {"covering-route-unsafe": 2})
    assert check_dark_after_bfd(net, HOSTS) == net.size - 1
    net.r1.ip(*(f"route del {one}" for one in routes))
