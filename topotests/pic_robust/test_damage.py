# SPDX-License-Identifier: GPL-2.0-or-later
"""Links bounce, other programs interfere, and notifications are lost: the kernel ends up right."""

import time

import pytest

from pic import build, kernel, table
from pic.upstreams import Upstreams
from pic.wait import until

PREFIX = table.IPV4.prefix(0)
ECMP = {"10.200.0.0/24": "10.200.0.1", "2001:db8:ffff::/64": "2001:db8:ffff::1"}


def group_of(net, prefix=PREFIX):
    return net.r1.pic(f"route {prefix}")["leaf"]["group"]


def revive_next_hops(net, names):
    """If zebra sees a link's failure and return in one run, bgpd keeps its next hops invalid until a longer failure."""
    net.r1.wait_idle()
    for name in names:
        if any(f" {address} invalid" in net.r1.ask("bgpd", "show bgp nexthop") for address in net.neighbors(name)):
            net.cut("r1", name)
            net.mend("r1", name)


class UpstreamTests:
    @pytest.fixture(scope="class")
    def network(self):
        with Upstreams(2) as made:
            yield made

    @pytest.fixture
    def net(self, network):
        network.load(100)
        return network


class TestBounces(UpstreamTests):
    @pytest.mark.parametrize("by", ["carrier", "admin"])
    def test_every_member_and_route_returns(self, net, by):
        for name in net.names:
            four, six = net.neighbors(name)
            net.r1.configure(f"ip route 10.200.0.0/24 {four}", f"ipv6 route 2001:db8:ffff::/64 {six}")
        net.own(ECMP.values())
        for names in (["u1"], net.names):
            for seconds in (0, 0.01, 1):
                ends = [(net[name], "to-r1") if by == "carrier" else (net.r1, f"to-{name}") for name in names]
                for node, link in ends:
                    node.ip(f"link set {link} down", *[f"link set {link} up"] * (not seconds))
                time.sleep(seconds)
                for node, link in ends:
                    node.ip(f"link set {link} up")
                if build.bgpd_acts_on_link_down():
                    revive_next_hops(net, names)
                net.wait_rest()
                until(lambda: all(len(kernel.routes(net.r1)[prefix].shares) == 2 for prefix in ECMP), "both legs")
                assert net.burst(ECMP.values()).lost == 0

    def test_lost_notifications(self, net):
        """More than our socket holds, and then the one that matters."""
        net.r1.ip("link add spare type veth peer name spare-peer", "link set spare up")
        with net.r1.paused("zebra"):
            net.r1.ip(*(f"link set spare alias {number}" for number in range(12_000)))
            net.cut("r1", "u1")
        net.wait_rest("u2", "", exits=1)
        assert "kernel notifications were lost" in net.r1.log("zebra")
        net.mend("r1", "u1")


class TestInterference(UpstreamTests):
    def test_deletions_during_churn_are_rebuilt(self, net):
        deletions = [
            lambda: f"nexthop del id {group_of(net)['members'][-1]['id']}",
            lambda: f"nexthop del id {group_of(net)['id']}",
            lambda: f"nexthop del id {group_of(net, table.IPV6.prefix(0))['id']}",
            lambda: f"route del {PREFIX}",
            lambda: "nexthop flush",
        ]
        started = time.monotonic()
        for size, deletion in enumerate(deletions * 2):
            command = deletion()
            net.announce(1000 + 500 * (size % 2))
            net.r1.attempt("ip", *command.split())
            net.wait_rest()
        warnings = net.r1.log("zebra").count("another program")
        assert 1 <= warnings <= 1 + (time.monotonic() - started) / 10

    def test_verify_names_damage_and_resync_mends_it(self, net):
        """zebra ignores these changes, since they carry its own protocol numbers."""
        group = group_of(net)["id"]
        net.r1.ip(
            f"route replace {PREFIX} via {net.address('u2', 'r1')} proto bgp metric 20",
            f"route add 10.201.0.0/24 nhid {group} proto bgp metric 20",
            "nexthop add id 260000000 dev to-u2 proto zebra",
        )
        found = {(item["kind"], item.get("prefix", item.get("id"))) for item in net.r1.pic("verify")["differences"]}
        assert found == {
            ("kernel-route-differs", PREFIX),
            ("kernel-route-unknown", "10.201.0.0/24"),
            ("nexthop-leaked", 260000000),
        }
        assert f"kernel-route-differs: {PREFIX}" in net.r1.vtysh("show pic verify")
        assert net.burst().via == {"u1", "u2"}
        net.r1.vtysh("clear pic resync")
        net.wait_rest()

    def test_ids_of_other_programs_are_left_alone(self, net):
        taken = max(found["id"] for found in net.r1.our_objects()) + 1
        theirs = range(taken, taken + 20)
        net.r1.ip(*(f"nexthop add id {number} dev to-source proto static" for number in theirs))
        net.cut("r1", "u1")
        net.wait_rest("u2", "", exits=1)
        net.mend("r1", "u1")
        net.wait_rest()
        assert [found["id"] for found in net.r1.ip_json("nexthop show protocol 4")] == list(theirs)

    def test_queued_updates_do_not_undo_a_repair(self, net):
        """The link fails while thousands of routes over it are on their way."""
        with net.traffic() as traffic:
            net.announce(15_000)
            until(lambda: net.r1.pic("summary")["leaves"] > 2000, "the load to begin")
            net.cut("r1", "u1")
            net.wait_rest("u2", "", exits=1)
        assert traffic.report.moves == 1
        net.mend("r1", "u1")


class TestSecondFailure:
    """It comes before bgpd and zebra have digested the first."""

    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(3) as network:
            yield network

    def test_kernel_alone_moves_traffic_to_the_second_backup(self, net):
        net.load(100)
        # bgpd must have sent the second backups before it is paused.
        net.r1.wait_quiet()
        assert [path["peer"] for path in net.r1.pic(f"backup {PREFIX}")["secondBackups"]] == [net.address("u3", "r1")]
        with net.r1.paused("bgpd"):
            net.cut("r1", "u1")
            net.wait_standby("u3")
            with net.r1.paused("zebra"):
                net.cut("r1", "u2")
                net.wait_delivery("u3")
        with net.lossless():
            net.wait_rest("u3", "", exits=1)
        net.mend("r1", "u1")
        net.mend("r1", "u2")

    def test_traffic_moves_twice_at_most(self, net):
        net.load(table.SIZES[1])
        with net.traffic() as traffic:
            net.cut("r1", "u1")
            until(lambda: net.r1.members(PREFIX, active=False) == {"to-u3"}, "the next standby")
            net.cut("r1", "u2")
            net.wait_rest("u3", "", exits=1)
        assert traffic.report.moves <= 2
        net.mend("r1", "u1")
        net.mend("r1", "u2")

    @pytest.mark.parametrize("ending", ["replaced", "permitted", "withdrawn", "bgpd-killed"])
    def test_updates_that_it_overtakes_remove_no_route(self, net, ending):
        """They name u2, so zebra finds them unusable and uninstalls the routes."""

        def rib_has_u2():
            # zebra lists the old route beside the new one for a moment.
            routes = net.r1.show(f"ip route {PREFIX}", "zebra")[PREFIX]
            return len(routes) == 1 and routes[0]["nexthops"][0]["ip"] == net.address("u2", "r1")

        if ending == "permitted":
            net.r1.configure("zebra route-map delay-timer 1", "route-map all permit 1")
            net.r1.configure("ip protocol bgp route-map all")
        net.load(100)
        net.r1.wait_quiet()
        with net.r1.paused("zebra"):
            net.birds["u1"].control('disable "four"')
            until(lambda: net.bgp_paths() == 3 * net.total - net.size, "bgpd to drop u1")
            until(lambda: net.r1.show(f"bgp ipv4 {PREFIX}", "bgpd")["paths"][2:] == [], "bgpd to select u2")
            net.cut("r1", "u2")
            with net.r1.paused("bgpd"):
                net.r1.resume("zebra")
                until(rib_has_u2, "the updates")
                net.wait_delivery("u3", addresses=table.IPV4.sample(net.size, 16))
                if ending == "permitted":
                    # zebra's module reviews deferred deletes several times a second.
                    time.sleep(1.5)
                    net.check_delivery("u3", addresses=table.IPV4.sample(net.size, 16))
                elif ending == "withdrawn":
                    net.withdraw("u3")
                elif ending == "bgpd-killed":
                    net.r1.processes["bgpd"].kill()
        if ending in ("replaced", "permitted"):
            with net.lossless():
                net.r1.wait_quiet()
        else:
            until(lambda: PREFIX not in kernel.routes(net.r1), "the route to go", 30)
        net.birds["u1"].control("enable all")
        net.mend("r1", "u2")
        if ending == "permitted":
            net.r1.configure("no ip protocol bgp route-map all")
        if ending == "bgpd-killed":
            net.r1.stop("bgpd")


def test_link_bandwidth_shares_are_as_on_stock():
    """Through recursion, with a leg that fails and returns."""

    def shares():
        net.r1.wait_quiet()
        return kernel.routes(net.r1)[PREFIX].links

    with Upstreams(2, blocks=[table.IPV4]) as net:
        net.r1.configure("router bgp 65000", "bgp bestpath as-path multipath-relax")
        for number, (name, bandwidth) in enumerate([("u1", 300), ("u2", 100)], 1):
            far, neighbor = f"198.18.0.{number}", f"neighbor {net.address(name, 'r1')}"
            net.r1.configure(f"ip route {far}/32 {net.address(name, 'r1')}", f"route-map {name} permit 10")
            net.r1.configure(
                f"route-map {name} permit 10", f"set ip next-hop {far}", f"set extcommunity bandwidth {bandwidth}"
            )
            lines = ["disable-connected-check", "weight 1000", f"route-map {name} in"]
            net.r1.configure("router bgp 65000", *(f"{neighbor} {line}" for line in lines))
        net.r1.configure("pic disable")
        net.announce(100)
        net.wait_rib("u1", "u2")
        stock = shares()
        net.r1.configure("no pic disable")
        assert shares() == stock and net.r1.members(PREFIX) == {"to-u1", "to-u2"}
        net.cut("r1", "u1")
        net.wait_rib("u2")
        net.mend("r1", "u1")
        net.wait_rib("u1", "u2")
        assert shares() == stock


@pytest.mark.parametrize("compat_mode", [0, 1])
def test_bounce_under_a_table_with_a_small_netlink_buffer(compat_mode):
    with Upstreams(2, zebra=["-s", "212992"], compat_mode=compat_mode) as net:
        net.load(10_000)
        net.cut("r1", "u1")
        net.mend("r1", "u1")
        net.wait_rest()
