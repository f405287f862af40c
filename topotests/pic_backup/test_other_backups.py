# SPDX-License-Identifier: GPL-2.0-or-later
"""Backups that no protocol names: the covering route, and zebra's next-best route."""

import pytest

from pic import build, table
from pic.upstreams import Upstreams
from pic.wait import until

BLOCKS = [table.IPV4, table.IPV6]
DEFAULTS = ["0.0.0.0/0", "::/0"]


def announce_defaults(net, *names):
    for name in net.names:
        for default in DEFAULTS:
            net.birds[name].routes(f"default{len(default)}", [default] * (name in names))
        net.birds[name].apply()


def protected(net):
    return net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic")


class TestCoveringRoute:
    """u1 sends the table, and u2 only a default route."""

    ebpf = False

    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(2, bfd=True, blocks=BLOCKS, compat_mode=1, ebpf=self.ebpf) as network:
            yield network

    def load(self, net, size, *defaults):
        net.announce(size)
        net.withdraw("u2")
        announce_defaults(net, *defaults)
        until(lambda: net.bgp_paths() == net.total + len(DEFAULTS) * len(defaults), "the table")
        net.wait_rib("u1")
        net.r1.wait_bfd(4)
        net.r1.wait_quiet()
        net.r1.take_repairs(1)

    @pytest.mark.parametrize("size, defaults", [(100, ["u2"]), (3000, ["u1", "u2"])])
    def test_bfd_moves_the_table_to_the_default_route(self, net, size, defaults):
        self.load(net, size, *defaults)
        assert protected(net) >= net.total
        assert net.r1.pic(f"what-if nexthop {net.address('u1', 'r1')}")["moved"] >= size
        before = net.r1.counters()
        with net.r1.paused("bgpd"), net.deaf("r1", "u1"):
            net.wait_members()
            net.wait_delivery("u2")
            assert net.r1.counted_since(before)["routeWrites"] == 0
            assert net.r1.take_repair_writes(size) <= 2 * len(BLOCKS)
            net.r1.resume("bgpd")
            with net.lossless():
                until(lambda: net.r1.installed() == len(DEFAULTS), "bgpd to withdraw the table")

    def test_lost_session_moves_the_table(self, net):
        self.load(net, 100, "u2")
        with net.lossless():
            net.birds["u1"].control("disable four")
            until(lambda: net.r1.take_repairs(net.size, "kernel"), "the repair")
            net.wait_delivery("u2", addresses=net.probed[:1])
        net.birds["u1"].control("enable four")

    def test_default_route_from_the_same_upstream_protects_nothing(self, net):
        self.load(net, 100, "u1")
        assert protected(net) == 0
        net.r1.configure(static := f"ip route 0.0.0.0/0 {net.address('u1', 'r1')}")
        net.r1.wait_quiet()
        assert protected(net) == 0
        net.r1.configure(f"no {static}")


class TestCoveringRouteOnEbpf(TestCoveringRoute):
    ebpf = True
    test_default_route_from_the_same_upstream_protects_nothing = test_lost_session_moves_the_table = None


class TestNextBestRoute:
    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(3, blocks=BLOCKS, compat_mode=1) as network:
            network.announce(100)
            for name in ("u2", "u3"):
                network.withdraw(name)
            yield network

    def static(self, net, prefix, name, distance):
        family, gateway = ("ipv6", net.address6) if ":" in prefix else ("ip", net.address)
        return f"{family} route {prefix} {gateway(name, 'r1') if name else 'blackhole'} {distance}"

    def check_switch(self, net, prefixes, primary, backup):
        hosts = [block.address(0) for block in BLOCKS]
        net.wait_delivery(primary, addresses=hosts)
        until(lambda: all(net.r1.members(prefix, active=False) == {f"to-{backup}"} for prefix in prefixes), "standbys")
        with net.r1.paused("zebra", "bgpd", "staticd"):
            net.cut("r1", primary)
            net.wait_delivery(backup, addresses=hosts)
        with net.lossless(hosts):
            net.r1.wait_quiet()
        net.check_delivery(backup, addresses=hosts)
        net.mend("r1", primary)
        net.wait_delivery(primary, addresses=hosts)

    @pytest.mark.parametrize(
        "statics, primary, backup",
        [
            ({"u2": 200, "u3": 210}, "u1", "u2"),
            ({"u2": 1, "u3": 2}, "u2", "u3"),
            ({"u3": 1}, "u3", "u1"),
            ({"u2": 1, "u3": 20}, "u2", "u1" if build.zebra_selects_the_older_route() else "u3"),
        ],
        ids=["static behind BGP", "static behind static", "BGP behind static", "two equals"],
    )
    def test_kernel_switches_to_it(self, net, statics, primary, backup):
        prefixes = [block.prefix(0) for block in BLOCKS]
        lines = [self.static(net, prefix, *static) for prefix in prefixes for static in statics.items()]
        net.wait_table(exits=1)
        net.r1.configure(*lines)
        self.check_switch(net, prefixes, primary, backup)
        net.r1.configure(*(f"no {line}" for line in lines))
        until(lambda: protected(net) == 0, "the backups to go")

    def test_kernel_route_that_zebra_has_not_selected(self, net):
        """The first byte of this metric is the distance 255."""
        prefix, hosts = table.IPV4.prefix(0), [table.IPV4.address(0)]
        route = f"{prefix} via {net.address('u2', 'r1')} metric 4278198272"
        net.r1.ip(f"route add {route}")
        until(lambda: net.r1.members(prefix, active=False) == {"to-u2"}, "the standby")
        with net.r1.paused("zebra", "bgpd"):
            net.cut("r1", "u1")
            net.wait_delivery("u2", addresses=hosts)
        net.mend("r1", "u1")
        net.wait_delivery("u1", addresses=hosts)
        net.r1.ip(f"route del {route}")
        until(lambda: protected(net) == 0, "the backup to go")

    def test_blackhole_that_zebra_would_select_leaves_no_backup(self, net):
        prefix = table.IPV4.prefix(0)
        floating, blackhole = self.static(net, prefix, "u2", 200), self.static(net, prefix, "", 100)
        net.r1.configure(floating)
        net.wait_backup(prefix, net.address("u2", "r1"))
        net.r1.configure(blackhole)
        net.wait_backup(prefix, None)
        net.r1.configure(f"no {blackhole}")
        net.wait_backup(prefix, net.address("u2", "r1"))

        # The protocol's own backup comes first, and the floating route returns when that goes.
        net.birds["u3"].routes("one", [prefix])
        net.birds["u3"].apply()
        net.wait_backup(prefix, net.address("u3", "r1"))
        net.birds["u3"].routes("one", [])
        net.birds["u3"].apply()
        net.wait_backup(prefix, net.address("u2", "r1"))
        net.r1.configure(f"no {floating}")
        net.wait_backup(prefix, None)
