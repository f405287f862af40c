# SPDX-License-Identifier: GPL-2.0-or-later
"""Sections 3.2 and 6.2.2: an egress PE loses its link to the CE. Both PEs have per-VRF labels.

    source = r1 ---- ce - sink
             |       |
             r2 -----+

The source's first link is in r1's VRF. Over the second it sends r1's VPN label.
"""

import pytest

from pic import table
from pic.bird import channel
from pic.capture import capture
from pic.fed import FedNetwork
from pic.ring import add_vrf, enable_mpls
from pic.wait import until

LABELS = {"r1": 101, "r2": 102}
TRANSPORT = 900


class TwoPes(FedNetwork):
    def build(self):
        bird = self.add_exit("ce")
        self.add("r2")
        self.link("r1", "r2")
        self.link("source", "r1", "-core")
        for router, other in (("r1", "r2"), ("r2", "r1")):
            self.link(router, "ce")
            add_vrf(self, router, "red", 10, "ce", *["source"] * (router == "r1"))
            enable_mpls(self, router, other, *["source-core"] * (router == "r1"))
            self[router].run("ip", "-M", "route", "add", TRANSPORT, "dev", "lo")
            bird.session(router, self.address("ce", router), 65001, self.address(router, "ce"), channel("ipv4"))
            self[router].start(["staticd", "bgpd"], self.config(router, other), pic=True)

    def config(self, router, other):
        own, peer, ce = self[router].loopback, self[other].loopback, self.address("ce", router)
        return f"""ip route {peer}/32 {self.address(other, router)} label {TRANSPORT}
            router bgp 65000
            neighbor {peer} remote-as 65000
            neighbor {peer} update-source {own}
            neighbor {peer} timers connect 1
            address-family ipv4 vpn
            neighbor {peer} activate
            exit
            exit
            router bgp 65000 vrf red
            bgp router-id {own}
            no bgp ebgp-requires-policy
            neighbor {ce} remote-as 65001
            neighbor {ce} timers connect 1
            address-family ipv4 unicast
            label vpn export {LABELS[router]}
            rd vpn export 65000:{LABELS[router]}
            rt vpn both 65000:1
            export vpn
            import vpn
            exit
            exit
            """


class TestEgress:
    @pytest.fixture(scope="class")
    def net(self):
        with TwoPes(blocks=[table.IPV4]) as network:
            network.announce(50, samples=4)
            for address in network.probed[::2]:
                gateway = network.address("r1", "source-core")
                network.source.ip(f"route add {address} encap mpls {LABELS['r1']} via {gateway}")
            yield network

    def test_backup_label_is_pushed_or_swapped_in_and_nothing_loops(self, net):
        def ways(router):
            return {way for seen in capture(net, router, net.probed).values() for way in seen}

        for router in LABELS:
            until(lambda: net[router].coverage("protectedByKernel", "red") == net.size, f"{router}'s backups")
        net.settle()
        until(lambda: ways("r1") == {("ce",)}, "delivery")
        with net.r1.paused("zebra", "bgpd"), net["r2"].paused("bgpd"):
            net.cut("r1", "ce")
            until(lambda: ways("r1") == {("r2", TRANSPORT, LABELS["r2"])}, "the backup PE's label")
            # r2 still has r1 for its backup, and prefers its own link.
            assert ways("r2") == {("ce",)}
        with net.lossless():
            net.r1.wait_quiet()
        net.mend("r1", "ce")

    def test_standby_pe_exports_its_best_external_path_and_would_send_the_traffic_back(self, net):
        """With one route distinguisher, the active PE's path hides the standby's own in the VPN table."""

        def wait_reason(reason):
            def reasons():
                return {one["reason"]: one["routes"] for one in net.r1.pic("unprotected vrf red")["unprotected"]}

            until(lambda: reasons() == {reason: net.size}, reason)

        vrf = ["router bgp 65000 vrf red", "address-family ipv4 unicast"]
        preferred = f"neighbor {net.address('ce', 'r1')} route-map active in"
        net.r1.configure("route-map active permit 10", "set local-preference 200", *vrf, preferred)
        wait_reason("backup-would-loop")
        net["r2"].configure(*vrf, f"rd vpn export 65000:{LABELS['r1']}")
        wait_reason("no-second-path")
        net["r2"].configure(vrf[0], "bgp advertise-best-external")
        wait_reason("backup-would-loop")
        assert net["r2"].pic(f"backup {net.probed[0]} vrf red")["backups"][0]["interface"] == "to-ce"
        with net.r1.paused("bgpd"), net["r2"].paused("bgpd"):
            net.cut("r1", "ce")
            assert net.burst().dark == set(net.probed)
            assert net.r1.members(net.probed[0] + " vrf red") != {"to-r2"}
