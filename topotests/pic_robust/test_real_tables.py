# SPDX-License-Identifier: GPL-2.0-or-later
"""RouteViews' tables, over real sessions."""

import ipaddress
from collections import Counter

import pytest

from pic import build, kernel, speaker
from pic.exchange import Exchange
from pic.wait import until

BUSIEST = 3


@pytest.fixture(params=[4, 6], ids="ipv{}".format)
def net(request):
    with Exchange(request.param, speaker.read_dump(speaker.ROUTE_VIEWS[request.param])) as network:
        yield network


def has_other_cover(routes, prefix):
    """Whether a route that would outlive a prefix's only next hop lies between it and the default route."""
    network = ipaddress.ip_network(prefix)
    covers = (routes.get(str(network.supernet(new_prefix=length))) for length in range(1, network.prefixlen))
    return any(cover and (cover.gateways != routes[prefix].gateways or has_backup(cover)) for cover in covers)


def has_backup(route):
    return any(link != "pic-drop" for link, _ in route.standbys)


def test_every_backup_is_the_path_that_bgpd_settles_on(net):
    assert len(net.peers) == {4: 35, 6: 27}[net.version]
    net.connect(*net.peers)
    net.wait_rest()
    summary = net.r1.pic("summary")
    print(f"{summary['leaves']} leaves, {summary['pathlists']} pathlists, {summary['kernel']}")

    for _ in range(BUSIEST):
        before = kernel.routes(net.r1)
        ((busiest, count),) = Counter(gateway for route in before.values() for gateway in route.gateways).most_common(1)
        backups = {
            prefix: {gateway for link, gateway in route.standbys if link != "pic-drop"}
            for prefix, route in before.items()
            if route.gateways == {busiest}
        }
        net.r1.take_repairs(1)
        net.disconnect(busiest)
        until(lambda: all(busiest not in route.gateways for route in kernel.routes(net.r1).values()), "the peer to go")
        net.wait_rest()

        after = kernel.routes(net.r1)
        # The backup of a prefix that no other peer has is the default route, if no nearer route covers it.
        gone, default = backups.keys() - after.keys(), after.get("0.0.0.0/0" if net.version == 4 else "::/0")
        assert all(backups[prefix] for prefix in backups.keys() & after.keys())
        for prefix in gone:
            is_next = default and not has_other_cover(before, prefix)
            assert backups[prefix] == (default.gateways if is_next else set()), prefix
        assert [
            prefix for prefix in backups.keys() & after.keys() if not backups[prefix] <= after[prefix].gateways
        ] == []
        (repair,) = net.r1.take_repairs(1)
        print(f"{busiest} carried {count} prefixes: {repair}")
        assert repair["prefixes"] == count - sum(not backups[prefix] for prefix in gone)
        assert repair["kernelWrites"] < 10

    # For each group that it empties, the kernel would walk the whole table under its lock.
    protected = {prefix for prefix, route in after.items() if has_backup(route)}
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "lan")
        assert protected <= kernel.routes(net.r1).keys()
    if build.bgpd_keeps_paths_of_lost_peers():
        # bgpd selects no path again for those prefixes, so their backups wait for the check in the background.
        until(lambda: not net.established(), "the sessions to end")
        net.r1.wait_idle()
        net.r1.vtysh("clear pic resync")
