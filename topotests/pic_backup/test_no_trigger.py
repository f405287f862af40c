# SPDX-License-Identifier: GPL-2.0-or-later
"""A trigger is a failure that FRR will act on, and lasts for as long as the failure does."""

import contextlib
import time

import pytest

from pic import table
from pic.upstreams import Upstreams
from pic.wait import until

PREFIX = table.IPV4.prefix(0)
# A fault that nothing confirms expires after a minute.
PAST_EXPIRY_SECONDS = 64


class Members(Upstreams):
    """The upstreams restart gracefully. u1 also runs BFD, on which its own BGP does not act."""

    def __init__(self):
        super().__init__(3, blocks=[table.IPV4])

    def peer(self, name, options="", nexthop="self"):
        super().peer(name, "graceful restart on;", nexthop)
        if name == "u1":
            timers = 'interface "*" { interval 100 ms; multiplier 5; };'
            self.birds[name].protocols["bfd"] = f"protocol bfd {{ {timers} neighbor {self.address('r1', name)}; }}"

    def wait_steady_bfd(self):
        """bfdd 8.4 reads the Final bit as the C bit, so the poll that follows Up has to be over."""

        def received():
            return sum(peer["control-packet-input"] for peer in self.r1.show("bfd peers counters", "bfdd"))

        self.r1.wait_bfd(1)
        before = received()
        until(lambda: received() >= before + 5, "BFD's ordinary packets")

    @contextlib.contextmanager
    def bgp_uses_bfd(self, *options):
        neighbor = f"neighbor {self.address('u1', 'r1')} bfd"
        self.r1.configure("router bgp 65000", f"{neighbor} profile fast", *(f"{neighbor} {one}" for one in options))
        self.wait_steady_bfd()
        yield
        self.r1.configure("router bgp 65000", f"no {neighbor}")

    @contextlib.contextmanager
    def bfd_down(self):
        """Only BFD fails: u1 still speaks BGP, and forwards."""
        rule = "type filter hook output priority 0; udp dport 3784 drop;"
        self["u1"].run("nft", "-f", "-", text=f"table inet bfd {{ chain fault {{ {rule} }}; }}")
        self.r1.wait_bfd(0)
        yield
        self["u1"].run("nft", "delete", "table", "inet", "bfd")

    @contextlib.contextmanager
    def nothing_moves(self):
        with self.lossless() as traffic:
            yield
            self.r1.wait_quiet()
            assert self.rib_interfaces() == {frozenset(["u1"])}
        assert traffic.report.via == {"u1"}
        assert self.r1.take_repairs(1) == []

    def restart_u1(self):
        """Ends BGP and BFD without a word, and waits until r1 has noticed both, in that order."""
        with self.r1.paused("bfdd"):
            self["u1"].kill_all()
            until(lambda: any(path.get("stale") for path in self.paths()), "stale")
        self.r1.wait_bfd(0)

    def paths(self):
        return self.r1.show(f"bgp ipv4 {PREFIX}", "bgpd")["paths"]

    def faults(self):
        return self.r1.pic(f"route {PREFIX}")["pathlists"][0]["paths"][0].get("faults", [])


@pytest.fixture(scope="module")
def network():
    with Members() as made:
        yield made


@pytest.fixture
def net(network):
    network.load(100)
    until(lambda: network.restarts_gracefully("u1"), "graceful restart to be agreed")
    until(lambda: not any(path.get("stale") for path in network.paths()), "fresh")
    return network


def test_bfd_peer_that_no_protocol_uses(net):
    peer = f"peer {net.address('u1', 'r1')} interface to-u1"
    net.r1.configure("bfd", peer, "profile fast")
    net.r1.wait_bfd(1)
    with net.nothing_moves(), net.bfd_down():
        net.r1.wait_quiet()
    net.r1.configure("bfd", f"no {peer}")


def test_bfd_that_bgpd_has_stopped_using(net):
    peer = f"peer {net.address('u1', 'r1')} interface to-u1"
    net.r1.configure("bfd", peer, "profile fast")
    with net.bgp_uses_bfd():
        pass
    with net.nothing_moves(), net.bfd_down():
        net.r1.wait_quiet()
    net.r1.configure("bfd", f"no {peer}")


def test_bfd_that_bgpd_ignores_by_the_c_bit(net):
    with net.bgp_uses_bfd("check-control-plane-failure"), net.nothing_moves():
        with net.bfd_down():
            net.r1.wait_quiet()
        net.wait_steady_bfd()
        net.restart_u1()


def test_bfd_that_goes_down_after_a_graceful_restart_has_begun(net):
    with net.bgp_uses_bfd(), net.nothing_moves():
        net.restart_u1()


@contextlib.contextmanager
def route_server(net):
    """u3 announces u1's next hop, and is preferred to u2."""
    weight = f"neighbor {net.address('u3', 'r1')} weight"
    net.peer("u3", nexthop=f"address {net.address('u1', 'r1')}")
    net.birds["u3"].apply()
    net.birds["u3"].control("restart four")
    net.r1.configure("router bgp 65000", f"{weight} 995")
    # There is no second backup while u3's session is down either. Only its new session brings this weight.
    until(lambda: any(path.get("weight") == 995 for path in net.paths()), "u3's new path")
    until(lambda: "secondBackups" in (one := net.r1.pic(f"backup {PREFIX}")) and not one["secondBackups"], "u3")
    net.r1.wait_quiet()
    net.r1.take_repairs(1)
    yield
    net.peer("u3")
    net.birds["u3"].apply()
    net.r1.configure("router bgp 65000", f"{weight} {net.weight('u3')}")
    net.birds["u3"].control("restart four")


def test_session_that_ends_while_a_stale_path_has_its_next_hop(net):
    with route_server(net), net.nothing_moves():
        net["u3"].kill_all()
        until(lambda: any(path.get("stale") for path in net.paths()), "stale")
        net.birds["u1"].control("disable four")
        until(lambda: net.r1.pic(f"backup {PREFIX}")["primaries"][0]["peer"] == net.address("u3", "r1"), "u3")
    net.birds["u1"].control("enable four")


def test_member_that_answers_arp_is_alive_whatever_its_bfd_says(net):
    with route_server(net), net.bgp_uses_bfd(), net.bfd_down():
        until(lambda: net.r1.take_repairs(1), "the repair")
        until(lambda: net.faults() == [], "the proof of life")
        net.wait_delivery("u1")


def test_dead_member_that_a_route_server_still_announces(net):
    with route_server(net), net.bgp_uses_bfd():
        with net.silent("r1", "u1"):
            net.wait_delivery("u2")
            assert net.r1.take_repairs(1)[0]["trigger"].startswith("BFD")
            until(lambda: net.r1.pic(f"backup {PREFIX}")["primaries"][0]["peer"] == net.address("u3", "r1"), "u3")
            with net.lossless() as traffic:
                time.sleep(PAST_EXPIRY_SECONDS)
            assert traffic.report.via == {"u2"}
            assert net.rib_interfaces() == {frozenset(["u1"])} and "neighbour" in net.faults()
            net.r1.settle()
        net.wait_delivery("u1")
        until(lambda: net.faults() == [], "the faults to end")
