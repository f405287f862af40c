# SPDX-License-Identifier: GPL-2.0-or-later
"""What a real machine does to the module: its other programs, its own sockets, and its few links."""

import socket
import struct

import pytest

from pic import build, kernel, table
from pic.core import Core
from pic.network import Network
from pic.upstreams import Upstreams
from pic.wait import until

RECURSIVE = {"10.200.0.0/24": "198.18.0.1", "2001:db8:ffff::/64": "fd00:aaaa::1"}
PORT = 9999
RTMGRP_IPV6_ROUTE = 0x400


class TestDropDevice:
    """udev, networkd and NetworkManager configure every interface that appears."""

    CHANGES = {
        "mac": ["link set pic-drop address 02:11:22:33:44:55"],
        "down": ["link set pic-drop down"],
        "mtu": ["link set pic-drop mtu 1000"],
        "no-arp": ["link set pic-drop arp off"],
        "renamed": ["link set pic-drop down", "link set pic-drop name other0"],
        "enslaved": ["link add lan type bridge", "link set pic-drop master lan"],
        "deleted": ["link del pic-drop"],
    }

    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(2) as network:
            network.probed = network.own(prefix.split("/")[0].removesuffix("0") + "1" for prefix in RECURSIVE)
            self.lead_to(network, "u1")
            for prefix, far in RECURSIVE.items():
                network.r1.configure(f"{'ipv6' if ':' in far else 'ip'} route {prefix} {far}")
            yield network

    @staticmethod
    def lead_to(net, name, verb=""):
        for far, gateway, length in zip(RECURSIVE.values(), net.neighbors(name), (32, 128)):
            net.r1.configure(f"{verb}{'ipv6' if ':' in far else 'ip'} route {far}/{length} {gateway}")

    @staticmethod
    def wait_armed(net):
        def is_armed():
            (link,) = [link for link in net.r1.ip_json("link show") if link["ifname"] == "pic-drop"] or [{}]
            routes = kernel.routes(net.r1)
            assert (link["mtu"], "master" in link, "NOARP" in link["flags"]) == (65535, False, False)
            assert len(net.r1.ip_json("neighbour show dev pic-drop nud failed")) == 2
            return all({link for link, _ in routes[prefix].standbys} == {"pic-drop"} for prefix in RECURSIVE)

        until(is_armed, "the drop device")
        net.r1.settle()

    @pytest.mark.parametrize("change", CHANGES)
    def test_routes_still_outlive_their_last_link(self, net, change):
        self.wait_armed(net)
        net.wait_delivery("u1")
        before = net.r1.counters()
        with net.lossless():
            # The module may put the device up again between two commands.
            with net.r1.paused("zebra"):
                net.r1.ip(*self.CHANGES[change])
            self.wait_armed(net)
        assert change != "mac" or not net.r1.counted_since(before)["nexthopWrites"]
        assert "other0" not in net.r1.run("ip", "link")
        with net.r1.paused("zebra"):
            net.cut("r1", "u1")
            assert RECURSIVE.keys() <= kernel.routes(net.r1).keys()
            net["u1"].ip("link set to-r1 up")


class TestSockets:
    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(2, bfd=True, blocks=[table.IPV6]) as network:
            yield network

    @pytest.mark.parametrize("standby", ["pic kernel-standby", "no pic kernel-standby"])
    def test_connected_socket_follows_a_repair_at_once(self, net, standby):
        """In the first namespace of older kernels, it would keep its route until the group's next write."""
        net.r1.configure(standby)
        net.announce(10)
        net.wait_table(exits=2)
        until(lambda: net.r1.coverage("unprotected") == 0, "backups")
        net.wait_rib("u1")
        net.r1.wait_bfd(4)
        with net.r1.socket(socket.AF_INET6, socket.SOCK_DGRAM) as sender:
            with net.sink.socket(socket.AF_INET6, socket.SOCK_DGRAM) as receiver:
                receiver.settimeout(10)
                receiver.bind((net.probed[0], PORT))
                sender.bind((net.r1.loopback6, 0))
                sender.connect((net.probed[0], PORT))
                sender.send(b"before")
                assert receiver.recv(99) == b"before"
                with net.r1.paused("bgpd"), net.r1.socket(socket.AF_NETLINK, socket.SOCK_RAW) as routes:
                    routes.settimeout(30)
                    routes.bind((0, RTMGRP_IPV6_ROUTE))
                    with net.deaf("r1", "u1"):
                        while not is_unspecified_host(routes.recv(65536)):
                            pass
                        sender.send(b"after")
                        assert receiver.recv(99) == b"after"
        assert not net.r1.ip_json("-6 route show table all proto redirect")
        net.wait_rib("u1")


def is_unspecified_host(message):
    """Whether a notification is that of the route which makes the kernel check its cached ones."""
    length, protocol = message[17], message[21]
    return (length, protocol) == (128, 1)


def test_host_with_two_unnumbered_links_keeps_its_default_route():
    """With no third link, fe80::/64 has just one other connected route when the first goes."""

    def bgp(node, asn, links, *more):
        lines = [f"router bgp {asn}", f"bgp router-id {node.loopback}", "no bgp ebgp-requires-policy"]
        for link in links:
            lines += [f"neighbor {link} interface remote-as external", f"neighbor {link} timers connect 1"]
        return "\n".join([*lines, *more]) + "\n"

    with Network() as net:
        net.r1.sysctl("net.ipv6.conf.to-source.disable_ipv6", 1)
        net.probed = net.own([table.IPV4.address(0)])
        for name in ("u1", "u2"):
            net.add(name)
            net.link("r1", name)
            net.link(name, "sink")
            net.route(name, "sink", table.IPV4.range)
            net.r1.ip(f"addr flush dev to-{name} scope global")
            net[name].ip("addr flush dev to-r1 scope global")
            net[name].start(["bgpd"], bgp(net[name], 65001, ["to-r1"], "neighbor to-r1 default-originate"))
        net.r1.start(["bgpd"], bgp(net.r1, 65000, ["to-u1", "to-u2"]), pic=True)
        for failed, other in ("u1", "u2"), ("u2", "u1"):
            until(lambda: len(kernel.routes(net.r1)["0.0.0.0/0"].shares) == 2, "both paths")
            net.cut("r1", failed)
            net.r1.wait_quiet()
            net.check_delivery(other)
            net.mend("r1", failed)


def test_start_without_grace_removes_the_routes_of_a_crashed_zebra():
    """zebra's sweep may run before it has put so many routes in its RIB."""
    with Upstreams(2) as net:
        net.load(3000)
        net.r1.kill_all()
        assert len(kernel.routes(net.r1)) == net.total
        net.r1.start_daemon("zebra")
        until(lambda: not kernel.routes(net.r1) and not net.r1.our_objects(), "the sweep", 30)


def test_zebra_outlives_an_lfa_whose_gateway_falls_under_an_aggregate():
    with Core("isis", multipath=False, blocks=[table.IPV4]) as net:
        for name in ("p1", "p2", "e2"):
            net.r1.configure(f"interface to-{name}", "isis fast-reroute lfa")
        net.set_metric("p2", "e1", 10)
        net.r1.configure(f"ip route 192.168.0.0/16 {net['p1'].loopback}")
        net.announce(10)
        inheriting = "192.168.0.0/16", table.IPV4.prefix(0)
        for _ in range(2):
            for prefix in inheriting:
                until(lambda: "backup 0" in net.r1.ask("zebra", f"show ip route {prefix}"), "the LFAs")
            net.r1.wait_quiet()
            # isisd has yet to hear of the failure when bgpd sends its routes again.
            with net.r1.paused("isisd", "staticd"):
                net.r1.ip("link set to-p2 down")
                until(lambda: "to-p2" not in net.r1.ask("zebra", "show ip route connected"), "the subnet to go")
                net.birds["e1"].routes("v4", [f"{prefix} bgp_med = 5;" for prefix in table.IPV4.prefixes(10)])
                net.birds["e1"].apply()
                until(lambda: net.r1.show("ip route 10.0.0.0/30", "zebra")["10.0.0.0/30"][0]["metric"] == 5, "BGP")
                net.check_delivery("e1")
            net.r1.ip("link set to-p2 up")
            net.announce(10)
        net.r1.settle()


def test_probe_leaves_another_programs_mark_on_a_neighbour():
    """The mark is "extern_valid", which iproute2 may be too old to set."""
    rtm_newneigh, rtm_getneigh, request_with_ack, create_or_replace, stale, extern_valid = 28, 30, 5, 0x500, 4, 4

    def ask(kind, flags, state, *attributes):
        body = struct.pack("BxxxiHxx", socket.AF_INET, link["ifindex"], state)
        for number, value in [(1, socket.inet_aton(net.address("u2", "r1"))), *attributes]:
            body += struct.pack("HH", 4 + len(value), number) + value + bytes(-len(value) % 4)
        with net.r1.socket(socket.AF_NETLINK, socket.SOCK_RAW) as netlink:
            netlink.send(struct.pack("IHHII", 16 + len(body), kind, flags, 0, 0) + body)
            return netlink.recv(4096)

    def state_of(address):
        return net.r1.ip_json(f"neighbour show {address}")[0]["state"]

    with Upstreams(2, blocks=[table.IPV4, table.IPV6]) as net:
        net.load(10)
        (link,) = net.r1.ip_json("link show to-u2")
        mac = net["u2"].ip_json("link show to-r1")[0]["address"]
        mark = struct.pack("I", extern_valid)
        # No packet of BGP's may refresh the entries.
        with net.r1.paused("bgpd"), net["u2"].paused("bird"):
            attributes = (2, bytes.fromhex(mac.replace(":", ""))), (15, mark)
            ask(rtm_newneigh, request_with_ack | create_or_replace, stale, *attributes)
            if struct.pack("HH", 8, 15) + mark not in ask(rtm_getneigh, 1, 0):
                pytest.skip("Linux has this mark since 6.17")
            # Once the unmarked neighbour has been probed twice, the marked one has had its turn.
            unmarked = net.link_local_address("u2", "r1")
            for _ in range(2):
                net.r1.ip(f"neighbour replace {unmarked} dev to-u2 lladdr {mac} nud stale")
                until(lambda: state_of(unmarked) != ["STALE"], "a probe")
            assert struct.pack("HH", 8, 15) + mark in ask(rtm_getneigh, 1, 0)


@pytest.mark.skipif(int(build.make_variable("FRR_VERSION_NUMBER")) < 1008, reason="FRR has the setting since 10.8")
def test_multipath_routes_get_the_resilient_groups_that_zebra_is_told_to_make():
    def buckets():
        route = net.r1.ip_json("route show 10.200.0.0/24")[0]
        return net.r1.ip_json(f"nexthop show id {route['nhid']}")[0]["resilient_args"]["buckets"]

    with Upstreams(2) as net:
        net.r1.configure("zebra nexthop-group resilience buckets 64 idle-timer 10 unbalanced-timer 20")
        net.load(10)
        net.r1.configure(*(f"ip route 10.200.0.0/24 {net.address(name, 'r1')}" for name in net.names))
        until(lambda: buckets() == 64, "zebra's group")
        assert net.r1.passed()["resilient-group"] == 1
        assert net.r1.coverage("protectedByKernel") == net.total
        assert net.burst(net.own(["10.200.0.1"])).lost == 0
