# SPDX-License-Identifier: GPL-2.0-or-later
"""Other users of zebra's dataplane: the FPM module, and VRFs that are namespaces."""

import ipaddress
import socket
import struct

import pytest

from pic import table
from pic.network import Network
from pic.upstreams import Upstreams
from pic.wait import until

RTM_NEWROUTE, RTM_DELROUTE, RTA_DST, RTA_OIF = 24, 25, 1, 4


class FpmServer:
    """Applies what it is sent, in order, to a table of links by prefix."""

    def __init__(self, listener):
        self.connection, _ = listener.accept()
        self.connection.setblocking(False)
        self.unread, self.routes = b"", {}

    def table(self):
        try:
            while data := self.connection.recv(1 << 20):
                self.unread += data
        except BlockingIOError:
            pass
        while len(self.unread) >= 4 and len(self.unread) >= (size := int.from_bytes(self.unread[2:4], "big")):
            frame, self.unread = self.unread[4:size], self.unread[size:]
            while frame:
                length, kind = struct.unpack_from("IH", frame)
                if kind in (RTM_NEWROUTE, RTM_DELROUTE):
                    self.apply(kind, frame[17], frame[28:length])
                frame = frame[length:]
        return self.routes

    def apply(self, kind, prefix_length, data):
        attributes = {}
        while data:
            length, number = struct.unpack_from("HH", data)
            attributes[number], data = data[4:length], data[(length + 3) & ~3 :]
        prefix = f"{ipaddress.ip_address(attributes[RTA_DST])}/{prefix_length}"
        self.routes.pop(prefix, None)
        if kind == RTM_NEWROUTE and RTA_OIF in attributes:
            self.routes[prefix] = struct.unpack("I", attributes[RTA_OIF])[0]


class TestFpm:
    @pytest.fixture
    def net(self):
        with Upstreams(2, zebra=["-M", "dplane_fpm_nl"], blocks=(table.IPV4, table.IPV6)) as network:
            yield network

    def test_gets_every_route_in_order(self, net):
        def wait_sent(name, size):
            index = net.r1.ip_json(f"link show to-{name}")[0]["ifindex"]
            prefixes = [prefix for block in net.blocks for prefix in block.prefixes(1000)]
            wanted = [index if at % 1000 < size else None for at in range(len(prefixes))]
            until(lambda: list(map(server.table().get, prefixes)) == wanted, f"the FPM to have {name}")

        with net.r1.socket(socket.AF_INET) as listener:
            listener.settimeout(60)
            listener.bind(("127.0.0.1", 2620))
            listener.listen()
            net.r1.configure_daemon("zebra", "no fpm use-next-hop-groups", "fpm address 127.0.0.1")
            server = FpmServer(listener)
        net.load(1000)
        wait_sent("u1", 1000)
        net.cut("r1", "u1")
        net.announce(400)
        wait_sent("u2", 400)
        net.mend("r1", "u1")
        wait_sent("u1", 400)
        net.wait_rest()


class TestNamespaceVrf:
    PREFIX, HOST = "10.200.0.0/24", "10.200.0.1"
    FAR = {"u1": "198.18.0.1", "u2": "198.18.0.2"}

    @pytest.fixture
    def net(self):
        with Network() as network:
            r1 = network.r1
            for name in self.FAR:
                network.add(name)
                network.link("r1", name)
                network.link(name, "sink")
                network.route(name, "sink", self.PREFIX)
            r1.run("sh", "-c", "mkdir -p /run/netns && mount -t tmpfs none /run/netns")
            r1.ip("netns add red")
            for name in ("source", *self.FAR):
                r1.ip(f"link set to-{name} netns red")
                r1.run("ip", "-n", "red", "addr", "add", f"{network.address('r1', name)}/24", "dev", f"to-{name}")
                r1.run("ip", "-n", "red", "link", "set", f"to-{name}", "up")
            r1.run("ip", "netns", "exec", "red", "sysctl", "-w", "net.ipv4.ip_forward=1")
            r1.start(["staticd"], "", pic=True, zebra=["-n"])
            yield network
            # Stock FRR 8.4 crashes when it exits after a namespace was deleted.
            r1.has_pic = False

    def test_has_a_firewall_of_its_own(self, net):
        def checks(vrf):
            return [one.get("reversePathChecks") for one in net.r1.pic(f"summary vrf {vrf}")["families"]]

        inside = "ip", "netns", "exec", "red"
        chain = "type filter hook prerouting priority 0; fib saddr . iif oif missing drop;"
        net.r1.run(*inside, "nft", f"table ip own {{ chain own {{ {chain} }}; }}")
        net.r1.run(*inside, "ip6tables-legacy", *"-t raw -A PREROUTING -m rpfilter --invert -j DROP".split())
        until(lambda: checks("red") == [["nftables"], ["iptables-legacy"]], "the VRF's checks")
        assert checks("default") == [None, None]

    def test_has_a_chain_of_its_own(self, net):
        def members():
            leaf = net.r1.pic(f"route {self.PREFIX} vrf red").get("leaf", {})
            return {member["interface"] for member in leaf.get("group", {}).get("members", []) if member["active"]}

        net.probed = net.own([self.HOST])
        for name, far in self.FAR.items():
            net.r1.run("ip", "-n", "red", "route", "add", far, "via", net.address(name, "r1"))
            net.r1.configure(f"ip route {self.PREFIX} {far} vrf red")
        until(lambda: members() == {"to-u1", "to-u2"}, "both legs")
        assert net.r1.our_objects() == []

        (used,) = until(lambda: net.burst().via, "traffic")
        with net.r1.paused("staticd"):
            net.r1.run("ip", "-n", "red", "route", "del", self.FAR[used])
            net.wait_delivery(*self.FAR.keys() - {used})
        net.r1.settle()

        net.r1.ip("netns del red")
        until(lambda: "vrf red id" not in net.r1.ask("zebra", "show vrf"), "zebra to delete the VRF")
        # zebra has closed the socket that we wrote on, so our state must be gone without a command or a poll.
        held = net.r1.allocations()
        assert [vrf["vrf"] for vrf in net.r1.pic_all("summary vrf all")] == ["default"]
        assert net.r1.allocations() == held
