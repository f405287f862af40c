# SPDX-License-Identifier: GPL-2.0-or-later
"""An IPv4 core that carries IPv6 (6PE and 6VPE), and r1 as a transit router of BGP-LU."""

import pytest

from pic import build, table
from pic.ring import IMPLICIT_NULL, IPV6_EXPLICIT_NULL, Ring
from pic.wait import until

SIZES = (20, 200)
SIX_PE = table.Block("6pe", "2001:db8:8000::/48", 64)
# The IGP and its LSPs have about this many routes of their own to write.
IGP_WRITES = 120


def announce_ipv6(net, size):
    """e1 is preferred. It gives its 6PE routes implicit null, as FRR does, and e2 gives them a label."""
    net.blocks = [table.IPV6]
    net.resize(size)
    net.probed += net.own(SIX_PE.sample(size, 8))
    for name, preference, label in (("e1", 200, IMPLICIT_NULL), ("e2", 100, net.vpn_label("e2", 6))):
        net.announce_vpn(name, preference)
        net.send_labelled(name, SIX_PE.prefixes(size), label, preference)
    wait_egress(net, "p1", "e1")


def wait_egress(net, near, far):
    transport = [net.label(near, far)] if near != far else []

    def ways(address):
        is_null = far == "e1" and address.startswith("2001:db8:8000:")
        return {(near, *transport, IPV6_EXPLICIT_NULL if is_null else net.vpn_label(far, 6))}

    net.wait_ways(ways)


def wait_protected(net):
    until(lambda: len(net.r1.members(SIX_PE.prefix(net.size - 1), active=False)) == 1, "a backup for 6PE")
    net.wait_protected()


def send_with_local_label(net, host):
    def local_label():
        label = net.r1.pic(f"backup {host}").get("localLabel")
        return label if str(label) in net.r1.show("mpls table", "zebra") else None

    label = until(local_label, "r1's own label")
    net.source.ip(f"route replace {host} encap mpls {label} via {net.address('r1', 'source-core')}")
    return label


def withdraw(net, host):
    for name in ("e1", "e2"):
        net.withdraw_labelled(name, host)
    until(lambda: net.r1.installed() == 0, "the route to go")


def wait_label_paths(net, label, count):
    until(lambda: len(net.r1.pic(f"route {label}")["pathlists"][0]["paths"]) == count, f"{count} paths for the label")
    net.r1.wait_quiet()


def wait_igp_labels(net):
    """Until r1 has the LSPs to the routers that are no egresses too, and its way to p2 is the shortest."""

    def links_to_p2():
        prefix = f"{net['p2'].loopback}/32"
        routes = net.r1.show(f"ip route {prefix}", "zebra")[prefix]
        return {nexthop.get("interfaceName") for route in routes for nexthop in route["nexthops"]}

    for name in ("p1", "p2"):
        until(lambda: str(net.label("r1", name)) in net.r1.show("mpls table", "zebra"), f"the LSP to {name}")
    until(lambda: links_to_p2() == {"to-p1"}, "the way to p2")
    net.r1.wait_quiet()


def labels_if_p1_fails(net):
    answer = net.r1.pic(f"what-if nexthop {net.address('p1', 'r1')}")
    return answer.get("labelsMoved", 0), answer.get("labelsDark", 0)


class TestIpv4Core:
    """The tests of local labels come first, while r1 has no other labelled prefix.

    If a prefix has no valid path for a moment, bgpd returns its label to the pool but goes on using it. A later prefix
    then gets the same label, and zebra deletes the LSP of the one whenever the route of the other changes.
    """

    @pytest.fixture(scope="class")
    def net(self):
        with Ring("ospf-sr") as network:
            network.source.ip(f"route add {SIX_PE.range} via {network.address6('r1', 'source-core')}")
            network.route("e1", "sink", SIX_PE.range)
            yield network

    def test_local_label_takes_the_backup_of_its_prefix(self, net):
        """The next hops are r1's neighbours, as between ASBRs."""
        (host,) = net.own(["198.18.1.1"])
        net["p1"].run("ip", "-M", "route", "add", 601, "as", 611, "via", "inet", net.address("e1", "p1"))
        net.terminate("e1", 4, {611})
        net.terminate("e2", 4, {602})
        # The IGP has labels too, and zebra may have kept an old next hop in one of them.
        wait_igp_labels(net)
        moved, dark = labels_if_p1_fails(net)
        net.send_labelled("e1", [f"{host}/32"], 601, 200, net.address("p1", "r1"))
        net.send_labelled("e2", [f"{host}/32"], 602, 100, net.address("e2", "r1"))
        label = send_with_local_label(net, host)
        wait_label_paths(net, label, 2)
        net.wait_ways(lambda address: {("p1", 601)}, [host])
        assert labels_if_p1_fails(net) == (moved + 1, dark)
        with net.r1.paused("bgpd"):
            net.cut("r1", "p1")
            net.wait_ways(lambda address: {("e2", 602)}, [host])
        net.r1.wait_quiet()
        net.wait_ways(lambda address: {("e2", 602)}, [host])
        net.mend("r1", "p1")
        net.wait_ways(lambda address: {("p1", 601)}, [host])
        wait_label_paths(net, label, 2)

        net.withdraw_labelled("e2", host)
        wait_label_paths(net, label, 1)
        assert net.r1.pic(f"what-if nexthop {net.address('p1', 'r1')}")["labelsDark"] >= 1
        net.send_labelled("e2", [f"{host}/32"], 602, 100, net.address("e2", "r1"))
        wait_label_paths(net, label, 2)

        net.r1.configure("pic disable")
        net.r1.wait_quiet()
        with net.r1.paused("bgpd"):
            net.cut("r1", "p1")
            assert net.burst([host]).dark == {host}
        net.mend("r1", "p1")
        net.r1.configure("no pic disable")
        net.wait_ways(lambda address: {("p1", 601)}, [host])
        wait_label_paths(net, label, 2)
        withdraw(net, host)

    if build.zebra_resolves_fec_nexthops():

        def test_local_label_follows_a_remote_egress(self, net):
            (host,) = net.own(["198.18.1.2"])
            net.r1.configure("mpls fec nexthop-resolution")
            for name, label, preference in (("e1", 701, 200), ("e2", 702, 100)):
                net.terminate(name, 4, {label})
                net.send_labelled(name, [f"{host}/32"], label, preference)
            wait_label_paths(net, send_with_local_label(net, host), 2)
            net.wait_ways(lambda address: {("p1", net.label("p1", "e1"), 701)}, [host])
            with net.r1.paused("bgpd"):
                net.kill_e1()
                net.wait_ways(lambda address: {("e2", 702)}, [host])
            net.revive_e1()
            net.wait_ways(lambda address: {("p1", net.label("p1", "e1"), 701)}, [host])
            withdraw(net, host)
            net.r1.configure("no mpls fec nexthop-resolution")

    def test_ipv6_forwards_only_with_the_module(self, net):
        announce_ipv6(net, SIZES[0])
        wait_protected(net)
        assert net.r1.installed() == SIZES[0]
        net.r1.configure("pic disable")
        until(lambda: net.burst().dark == set(net.probed), "stock's behaviour")
        until(lambda: net.r1.installed() == 0, "zebra to know it")
        net.r1.configure("no pic disable")
        wait_egress(net, "p1", "e1")
        wait_protected(net)
        assert net.r1.installed() == SIZES[0]

    def test_ipv6_loses_its_egress_in_constant_writes(self, net):
        writes = []
        for size in SIZES:
            announce_ipv6(net, size)
            # e1's route then leaves in one step, so that the count has no detour in it.
            net.cut("p2", "e1")
            net["e2"].wait_quiet()
            wait_protected(net)
            for vrf in ("default", "red"):
                assert net.r1.pic(f"what-if nexthop {net['e1'].loopback} vrf {vrf}")["moved"] == size
            with net.r1.paused("bgpd"):
                net.kill_e1()
                wait_egress(net, "e2", "e2")
                writes.append(net.r1.take_repair_writes(size))
            net.revive_e1()
        assert 0 < writes[0] == writes[1]

    def test_ipv6_follows_the_core_in_shared_objects(self, net):
        announce_ipv6(net, SIZES[1])
        wait_protected(net)
        before = net.r1.counters()
        with net.r1.paused("bgpd"):
            net.cut("p1", "e1")
            wait_egress(net, "e2", "e1")
            net.mend("p1", "e1")
            wait_egress(net, "p1", "e1")
            assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES
        wait_protected(net)
        with net.r1.paused("zebra", "bgpd", "ospfd"):
            net.cut("r1", "p1")
            wait_egress(net, "e2", "e2")
        net.mend("r1", "p1")
        wait_egress(net, "p1", "e1")

    def test_ipv6_is_forwarded_and_repaired_by_ebpf(self, net):
        def forwarded():
            return net.r1.pic("summary")["ebpf"]["packetsForwarded"]

        settings = ["pic ebpf interface to-source", "pic ebpf interface to-source-core"]
        net.r1.configure("pic ebpf memory 4", *settings)
        announce_ipv6(net, SIZES[1])
        wait_protected(net)
        with net.r1.paused("bgpd"):
            net.kill_e1()
            wait_egress(net, "e2", "e2")
            before = forwarded()
            for address in net.probed[0], net.probed[-1]:
                until(lambda: not net.burst([address]).lost and forwarded() > before, "eBPF to forward")
                before = forwarded()
        net.revive_e1()
        net.r1.configure(*(f"no {line}" for line in settings))
        wait_egress(net, "p1", "e1")

    def test_ipv6_reaches_an_attached_ipv4_next_hop(self, net):
        (host,) = net.own(["2001:db8:8000:ffff::1"])
        net.terminate("e2", 6, {606})
        net.send_labelled("e2", [f"{host}/128"], 606, 100, f"::ffff:{net.address('e2', 'r1')}")
        net.wait_ways(lambda address: {("e2", 606)}, [host])
        net.r1.settle()

    def test_ipv6_outlives_a_crash_and_is_protected_again(self, net):
        announce_ipv6(net, SIZES[1])
        wait_protected(net)
        net.r1.kill_all()
        wait_egress(net, "p1", "e1")
        net.start_router("r1", "-K15")
        net.connect()
        announce_ipv6(net, SIZES[1])
        until(lambda: "retained" not in net.r1.passed(), "the routes to be taken")
        wait_protected(net)
        with net.r1.paused("bgpd"):
            net.kill_e1()
            wait_egress(net, "e2", "e2")
        net.revive_e1()
        wait_egress(net, "p1", "e1")
