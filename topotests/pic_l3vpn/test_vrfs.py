# SPDX-License-Identifier: GPL-2.0-or-later
"""VRF devices: leaked routes, VRFs that come and go, and EVPN."""

import pytest

from pic import table
from pic.network import Network
from pic.ring import add_vrf
from pic.wait import until

PREFIX = "10.0.0.0/24"


class Vrfs(Network):
    """The source is in red, u1 and u2 in blue, and u3 in green, where it has u1's address."""

    def build(self):
        for name in ("u1", "u2", "u3"):
            self.add(name)
            self.link("r1", name)
            self.link(name, "sink")
            self.route(name, "sink", table.IPV4.range)
        add_vrf(self, "r1", "red", 10, "source")
        add_vrf(self, "r1", "blue", 11, "u1", "u2")
        add_vrf(self, "r1", "green", 12, "u3")
        self.r1.ip(f"addr add {self.address('r1', 'u1')}/24 dev to-u3")
        self.r1.start(["staticd", "bgpd"], "", pic=True)
        self.probed = self.own(f"10.0.0.{host}" for host in range(1, 17))


def group(net, vrf, prefix=PREFIX):
    return net.r1.pic(f"route {prefix} vrf {vrf}").get("leaf", {}).get("group", {"members": []})


def weights(net, vrf):
    return {member["interface"]: member["weight"] for member in group(net, vrf)["members"] if member["active"]}


class TestVrfs:
    @pytest.fixture(scope="class")
    def net(self):
        with Vrfs() as network:
            yield network

    def test_leaked_member_returns_and_a_third_vrf_is_untouched(self, net):
        leaks = [f"ip route {PREFIX} {net.address(name, 'r1')} vrf red nexthop-vrf blue" for name in ("u1", "u2")]
        net.r1.configure(*leaks, f"ip route {PREFIX} {net.address('u1', 'r1')} vrf green")
        net.wait_delivery("u1", "u2")
        net.r1.wait_quiet()
        before, third = weights(net, "red"), group(net, "green")
        assert weights(net, "green").keys() == {"to-u3"}
        net.cut("r1", "u1")
        net.wait_delivery("u2")
        net.mend("r1", "u1")
        net.wait_delivery("u1", "u2")
        net.r1.wait_quiet()
        assert (weights(net, "red"), group(net, "green")) == (before, third)
        net.r1.configure(*(f"no {line}" for line in leaks))

    def test_next_hop_resolves_in_another_vrf(self, net):
        net.r1.ip(f"route add 198.18.0.1 via {net.address('u1', 'r1')} vrf blue")
        net.r1.configure(f"ip route {PREFIX} 198.18.0.1 vrf red nexthop-vrf blue")
        net.wait_delivery("u1")
        with net.r1.paused("staticd"):
            net.r1.ip(f"route replace 198.18.0.1 via {net.address('u2', 'r1')} vrf blue")
            net.wait_delivery("u2")
        assert net.r1.pic(f"route {PREFIX} vrf red")["pathlists"][0]["paths"][0]["nexthopVrf"] == "blue"

    def test_vrfs_come_and_go_under_load(self, net):
        def leaves():
            return net.r1.pic("summary")["leaves"]

        def kernel_leaves():
            return net.r1.passed()["connected-or-kernel"]

        def has_only_orphans():
            """zebra gives the kernel routes of a deleted VRF to the default VRF. Those that it selects have leaves.

            FRR 10.7 keeps them even after the kernel has deleted them.
            """
            orphans = sum(net.r1.ask("zebra", f"show ipv6 route table {number}").count("K>") for number in (20, 21))
            assert leaves() - before == kernel_leaves() - kernel_before <= orphans
            return True

        gateway = net.address("u2", "r1")
        net.r1.wait_quiet()
        before, kernel_before = leaves(), kernel_leaves()
        net.r1.configure(*(f"ip route {p} {gateway} vrf spare nexthop-vrf blue" for p in table.IPV4.prefixes(20)))
        with net.lossless():
            for table_id in (20, 21, 20):
                net.r1.ip(f"link add spare up type vrf table {table_id}")
                until(lambda: net.r1.coverage("unprotected", "spare") == 20, "the VRF's routes")
                kernel_routes = [f"route add blackhole {p} table {table_id}" for p in table.IPV6.prefixes(100)]
                net.r1.ip(*kernel_routes, "link del spare")
                until(has_only_orphans, "its leaves to go")
                net.r1.run("ip", "-6", "route", "flush", "table", table_id)
                net.r1.wait_quiet()
                until(has_only_orphans, "the orphans to go")

    def test_evpn_type_5_from_a_stock_vtep_is_taken(self, net):
        """A second link to u3, in the default VRF, is the underlay."""
        net.link("r1", "u3", "-core")
        add_vrf(net, "u3", "red", 10, "sink")
        net["u3"].ip(f"route add 10.1.0.0/24 via {net.address('sink', 'u3')} vrf red")
        for near, far in (("r1", "u3"), ("u3", "r1")):
            local, remote = net.address(near, f"{far}-core"), net.address(far, f"{near}-core")
            net[near].ip(
                "link add br10 up master red type bridge",
                f"link add vni10 up master br10 type vxlan id 10 local {local} dstport 4789 nolearning",
            )
            config = f"""vrf red
                vni 10
                exit-vrf
                router bgp 65000
                neighbor {remote} remote-as 65000
                neighbor {remote} timers connect 1
                address-family l2vpn evpn
                neighbor {remote} activate
                advertise-all-vni
                exit
                exit
                router bgp 65000 vrf red
                bgp router-id {local}
                address-family ipv4 unicast
                redistribute kernel
                exit
                address-family l2vpn evpn
                advertise ipv4 unicast"""
            if near == "u3":
                net[near].start(["bgpd"], config + "\n")
            else:
                net.r1.configure(*(line.strip() for line in config.splitlines()))
        host = net.own(["10.1.0.1"])
        for _ in range(2):
            net.wait_delivery("u3", addresses=host)
            assert [member["interface"] for member in group(net, "red", "10.1.0.0/24")["members"]] == ["br10"]
            net.r1.ip("link set br10 down")
            until(lambda: not net.r1.show("ip route vrf red 10.1.0.0/24", "zebra"), "the route to go")
            net.r1.ip("link set br10 up")
        net.wait_delivery("u3", addresses=host)
