# SPDX-License-Identifier: GPL-2.0-or-later
"""RouteViews' tables, over real sessions."""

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
        # The backup of a prefix that no other peer has is the default route, if one of them sends it.
        gone, default = backups.keys() - after.keys(), after.get("0.0.0.0/0" if net.version == 4 else "::/0")
        assert all(backups[prefix] for prefix in backups.keys() & after.keys())
        assert all(backups[prefix] == (default.gateways if default else set()) for prefix in gone)
        assert [
            prefix for prefix in backups.keys() & after.keys() if not backups[prefix] <= after[prefix].gateways
        ] == []
        (repair,) = net.r1.take_repairs(1)
        print(f"{busiest} carried {count} prefixes: {repair}")
        assert repair["prefixes"] == count - (0 if default else len(gone))
        assert repair["kernelWrites"] < 10

    # For each group that it empties, the kernel would walk the whole table under its lock.
    protected = {prefix for prefix, route in after.items() if any(link != "pic-drop" for link, _ in route.standbys)}
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "lan")
        assert protected <= kernel.routes(net.r1).keys()
    if build.bgpd_keeps_paths_of_lost_peers():
        # bgpd selects no path again for those prefixes, so their backups wait for the check in the background.
        until(lambda: not net.established(), "the sessions to end")
        net.r1.wait_idle()
        net.r1.vtysh("clear pic resync")
