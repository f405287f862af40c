# SPDX-License-Identifier: GPL-2.0-or-later
"""Section 2.2 and Appendix C on an ingress PE, and the IGP's labelled backups."""

import pytest

from pic.ring import DAEMONS, IMPLICIT_NULL, Ring, version_of
from pic.wait import until

SIZES = (20, 200)
# The IGP and its LSPs have about this many routes of their own to write.
IGP_WRITES = 120
FAR_PES = ("198.18.0.1", "198.18.0.2")


def ways(net, *routes):
    """For each route, a neighbour and an egress: the transport label, if any, and the VPN's."""

    def for_address(address):
        version = version_of(address)
        return {
            (near, *([net.label(near, far, version)] if near != far else []), net.vpn_label(far, version))
            for near, far in routes
        }

    known = {}
    return lambda address: known.get(version_of(address)) or known.setdefault(version_of(address), for_address(address))


def prefer_e1(net, size):
    net.resize(size)
    net.announce_vpn("e1", 200)
    net.announce_vpn("e2", 100)
    net.wait_ways(ways(net, ("p1", "e1")))
    net.wait_protected()


def send_labelled(net):
    """Has the source send to an address of e1's with r1's label for e1, and returns it."""
    transit = net.address("e1", "sink")
    net.source.ip(f"route replace {transit} encap mpls {net.label('r1', 'e1')} via {net.address('r1', 'source-core')}")
    return transit


def standbys(net, address):
    """Each as a neighbour and its labels."""
    members = net.r1.pic(f"route {address}")["leaf"].get("group", {}).get("members", [])
    return [(one["interface"][3:], *one.get("labels", [])) for one in members if not one["active"]]


class RingTests:
    @pytest.fixture(scope="class")
    def net(self):
        with Ring(self.transport) as network:
            yield network


class VpnTests(RingTests):
    def test_igp_backup_carries_igp_vpn_and_transit_traffic_before_spf(self, net):
        e1, igp = net["e1"], DAEMONS[self.transport][0]
        transit = send_labelled(net)
        prefer_e1(net, SIZES[0])
        net.r1.configure(*self.protection)
        tunnel = ("e2", net.label("e2", "p2"), net.label("p2", "e1"))
        until(lambda: standbys(net, e1.loopback) == [tunnel], "the IGP's backup")
        if self.protects_transit:
            until(lambda: net.r1.pic(f"route {net.label('r1', 'e1')}")["pathlists"][0]["paths"][1:], "the LSP's backup")
        net.r1.wait_quiet()
        with net.r1.paused(igp, "bgpd"):
            net.cut("r1", "p1")
            net.wait_ways(lambda address: {tunnel}, [e1.loopback] + [transit] * self.protects_transit, sink="e1")
            net.wait_ways(lambda address: {(*tunnel, net.vpn_label("e1", 4))}, net.probed[:8])
        net.mend("r1", "p1")
        net.r1.configure(self.protection[0], *(f"no {line}" for line in self.protection[:0:-1]))
        net.wait_ways(ways(net, ("p1", "e1")))

    def test_lost_egress_takes_constant_writes(self, net):
        writes = []
        for size in SIZES:
            prefer_e1(net, size)
            # e1's route then leaves in one step, so that the count has no detour in it.
            net.cut("p2", "e1")
            net["e2"].wait_quiet()
            net.wait_protected()
            with net.r1.paused("bgpd"):
                net.kill_e1()
                net.wait_ways(ways(net, ("e2", "e2")))
                writes.append(net.r1.take_repair_writes(size))
            net.revive_e1()
        assert 0 < writes[0] == writes[1]

    def test_core_failure_changes_the_transport_label_in_shared_objects(self, net):
        prefer_e1(net, SIZES[1])
        before = net.r1.counters()
        with net.r1.paused("bgpd"):
            net.cut("p1", "e1")
            net.wait_ways(ways(net, ("e2", "e1")))
            net.mend("p1", "e1")
            net.wait_ways(ways(net, ("p1", "e1")))
            assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES

    def test_multipath_survivor_keeps_its_own_label(self, net):
        prefer_e1(net, SIZES[1])
        net.announce_vpn("e2", 200)
        net.wait_ways(ways(net, ("p1", "e1"), ("e2", "e2")))
        net.r1.wait_quiet()
        with net.r1.paused("bgpd"):
            net.kill_e1()
            net.wait_ways(ways(net, ("e2", "e2")))
        net.revive_e1()
        net.wait_ways(ways(net, ("p1", "e1"), ("e2", "e2")))


class TestLdp(VpnTests):
    transport = "ldp"
    # ldpd gives its LSPs no backups.
    protects_transit = False
    protection = ["interface to-p1", "isis fast-reroute lfa", "isis fast-reroute remote-lfa tunnel mpls-ldp"]


class TestOspfSegmentRouting(RingTests):
    """ospfd's tunnel around the link to e2 ends at p2. e2 has a further address, without a SID."""

    transport = "ospf-sr"
    host = FAR_PES[0]

    def test_backup_carries_ip_but_never_exposes_a_vpn_label(self, net):
        e2, tunnel = net["e2"], ("p1", net.label("p1", "p2"))
        e2.ip(f"addr add {self.host}/32 dev lo")
        net.route("p2", "e2", self.host)
        net.announce_labelled("e2", self.host, IMPLICIT_NULL, 100)
        net.source.ip(f"route add {self.host} via {net.address('r1', 'source-core')}")
        net.resize(SIZES[0])
        net.announce_vpn("e1", 100)
        net.announce_vpn("e2", 200)
        net.r1.configure("router ospf", "fast-reroute ti-lfa")
        until(lambda: standbys(net, self.host) == [tunnel], "the IGP's backup")
        net.wait_ways(ways(net, ("e2", "e2")))
        net.r1.wait_quiet()
        assert len(net.r1.pic(f"route {net.label('r1', 'e2')}")["pathlists"][0]["paths"]) == 1
        with net.r1.paused("ospfd", "bgpd"):
            net.r1.wait_idle()
            # zebra may have stripped the label off this backup already.
            protected = [self.host] + [e2.loopback] * bool(standbys(net, e2.loopback))
            net.cut("r1", "e2")
            net.wait_ways(lambda address: {tunnel}, protected, sink="e2")
            net.wait_ways(ways(net, ("p1", "e1")))
        net.mend("r1", "e2")
        net.wait_ways(ways(net, ("e2", "e2")))

    def test_backup_that_zebra_has_stripped_of_its_label_is_not_used(self, net):
        """That follows an SPF run which changes none of r1's routes."""
        tunnel = ("p1", net.label("p1", "p2"))
        until(lambda: standbys(net, self.host) == [tunnel], "the IGP's backup")
        net.r1.wait_quiet()
        net["e1"].configure("interface to-p1", "ip ospf cost 11")
        net["e1"].wait_quiet()
        net.r1.wait_quiet()
        assert standbys(net, net["e2"].loopback) in ([], [tunnel])

    def test_repair_node_that_is_a_neighbour_gets_no_label_of_ours(self, net):
        """e2 reaches p2 without r1, so it needs no tunnel. ospfd gives that backup r1's adjacency SID for e2."""
        host = FAR_PES[1]
        net["p2"].ip(f"addr add {host}/32 dev lo")
        net.source.ip(f"route add {host} via {net.address('r1', 'source-core')}")
        until(lambda: standbys(net, host) == [("e2",)], "the plain backup")
        net.r1.wait_quiet()
        with net.r1.paused("ospfd", "bgpd"):
            net.cut("r1", "p1")
            net.wait_ways(lambda address: {("e2",)}, [host], sink="p2")
        net.mend("r1", "p1")
        net.wait_ways(lambda address: {("p1",)}, [host], sink="p2")


class TestIsisSegmentRouting(VpnTests):
    transport = "isis-sr"
    protects_transit = True
    protection = ["interface to-p1", "isis fast-reroute ti-lfa"]

    def test_disabled_module_leaves_traffic_dark(self, net):
        prefer_e1(net, SIZES[0])
        net.r1.configure("pic disable")
        net.r1.settle()
        net.wait_ways(ways(net, ("p1", "e1")))
        with net.r1.paused("bgpd"):
            net.kill_e1()
            until(lambda: not net.r1.show(f"ip route {net['e1'].loopback}/32", "zebra"), "the IGP to lose e1")
            assert net.burst().dark == set(net.probed)
        net.revive_e1()
        net.r1.configure("no pic disable")
        net.wait_ways(ways(net, ("p1", "e1")))

    def test_srv6_sid_is_to_a_path_what_a_label_is(self, net):
        def way(near, far):
            return lambda address: {(near, net.sid(far, version_of(address)))}

        # Since FRR 10.5, bgpd keeps an imported MPLS path when an SRv6 path replaces it, and the other way round.
        net.withdraw_vpn()
        net.resize(SIZES[0])
        net.announce_vpn("e1", 200, srv6=True)
        net.announce_vpn("e2", 100, srv6=True)
        net.wait_ways(way("p1", "e1"))
        net.wait_protected()
        before = net.r1.counters()
        with net.r1.paused("bgpd"):
            net.cut("p1", "e1")
            net.wait_ways(way("e2", "e1"))
            net.kill_e1()
            net.wait_ways(way("e2", "e2"))
            assert net.r1.counted_since(before)["routeWrites"] < IGP_WRITES
        net.revive_e1()
        net.wait_ways(way("p1", "e1"))
        net.withdraw_vpn()

    def test_three_levels_lose_an_asbr_and_then_an_egress(self, net):
        """Both ASBRs reach the first far PE, and e2 alone the second."""
        first, second = net.vpn_label("e1", 4), net.vpn_label("e2", 4)
        net.resize(SIZES[0])
        addresses = net.probed[:8]
        net.announce_labelled("e1", FAR_PES[0], 501, 200)
        net.announce_labelled("e2", FAR_PES[0], 502, 100)
        net.announce_labelled("e2", FAR_PES[1], 503, 100)
        net.terminate("e2", 4, {first})
        net.announce_vpn("e1", 200, FAR_PES[0])
        net.announce_vpn("e2", 100, FAR_PES[1])
        net.wait_ways(lambda address: {("p1", net.label("p1", "e1"), 501, first)}, addresses)
        net.r1.wait_quiet()
        assert len(net.r1.pic(f"route {addresses[0]} vrf red")["pathlists"]) == 5
        with net.r1.paused("bgpd"):
            net.kill_e1()
            net.wait_ways(lambda address: {("e2", 502, first)}, addresses)
        net.r1.wait_quiet()
        net.r1.take_repairs(1)
        net.withdraw_labelled("e2", FAR_PES[0])
        net.wait_ways(lambda address: {("e2", 503, second)}, addresses)
        (repair,) = net.r1.take_repairs(net.size)
        assert repair["trigger"] == f"route {FAR_PES[0]}/32 withdrawn" and repair["kernelWrites"] < 4
        net.revive_e1()

    def test_ebpf_walks_three_levels_with_per_prefix_labels(self, net):
        """Appendix C at each depth. The kernel's own routes are not repaired: bgpd is stopped."""
        net.resize(400)
        addresses = {net.blocks[0].address(at): at for at in (0, 100, 300, 399)}
        net.own(addresses)
        net.r1.configure("pic ebpf memory 4", "pic ebpf interface to-source", "pic ebpf interface to-source-core")
        net.announce_vpn("e1", 200, FAR_PES[0], label=lambda at: 10000 + at)
        net.announce_vpn("e2", 100, FAR_PES[1], label=lambda at: 20000 + at)
        net.announce_labelled("e1", FAR_PES[0], 501, 200)
        net.announce_labelled("e2", FAR_PES[1], 503, 100)
        for depth in (1, 2, 3):
            net.r1.ask("zebra", "configure", f"pic max-depth {depth}")
            net.wait_ways(
                lambda address: {("p1", net.label("p1", "e1"), 501, 10000 + addresses[address])}, list(addresses)
            )
        net.r1.wait_quiet()
        net.r1.take_repairs(1)
        before = net.r1.pic("summary")["ebpf"]["packetsForwarded"]
        net.wait_ways(lambda address: {("p1", net.label("p1", "e1"))}, [send_labelled(net)], sink="e1")
        assert net.r1.pic("summary")["ebpf"]["packetsForwarded"] > before
        with net.r1.paused("bgpd"):
            net.kill_e1()
            net.wait_ways(lambda address: {("e2", 503, 20000 + addresses[address])}, list(addresses))
            assert 0 < sum(repair["kernelWrites"] for repair in net.r1.take_repairs(net.size, "ebpf")) < 20
        net.revive_e1()
        net.r1.configure("no pic ebpf interface to-source", "no pic ebpf interface to-source-core")

    def test_per_prefix_labels_stay_correct_and_are_explained(self, net):
        net.resize(400)
        net.blocks = net.blocks[:1]
        addresses = {net.blocks[0].address(at): at for at in (0, 100, 300, 399)}
        net.own(addresses)
        net.announce_vpn("e1", 200, label=lambda at: 30000 + at)
        net.announce_vpn("e2", 100, label=lambda at: 40000 + at)
        net.wait_ways(lambda address: {("p1", net.label("p1", "e1"), 30000 + addresses[address])}, list(addresses))
        until(lambda: "Sharing is poor" in net.r1.ask("zebra", "show pic summary vrf red"), "the explanation")
        net.kill_e1()
        net.wait_ways(lambda address: {("e2", 40000 + addresses[address])}, list(addresses))
        net.revive_e1()
