# SPDX-License-Identifier: GPL-2.0-or-later
"""Section 6.2.2: an egress loses its eBGP link and falls back on an iBGP path.

    source - r1 - u1 - sink
             |          |
             r2 - u2 ---+
"""

import pytest

from pic import table
from pic.bird import channel
from pic.fed import FedNetwork


class TwoEgresses(FedNetwork):
    def __init__(self):
        super().__init__(blocks=(table.IPV4, table.IPV6))

    def build(self):
        self.add("r2")
        self.link("r1", "r2")
        for router, upstream in (("r1", "u1"), ("r2", "u2")):
            bird = self.add_exit(upstream)
            self.link(router, upstream)
            for family, address in (("ipv4", self.address), ("ipv6", self.address6)):
                bird.session(
                    f"to_{family}", address(upstream, router), 65001, address(router, upstream), channel(family)
                )
        self.r1.start(["staticd", "bgpd"], self.config("r1", "u1", "r2"), pic=True)
        self["r2"].start(["staticd", "bgpd"], self.config("r2", "u2", "r1"))

    def config(self, router, upstream, other):
        far = "u2" if other == "r2" else "u1"
        lines = [f"ip route {self.address(far, other)}/32 {self.address(other, router)}"]
        lines += [f"ipv6 route {self.address6(far, other)}/128 {self.address6(other, router)}"]
        lines += ["router bgp 65000", "no bgp ebgp-requires-policy", "no bgp default ipv4-unicast"]
        for family, address in (("ipv4", self.address), ("ipv6", self.address6)):
            for peer, asn in ((upstream, 65001), (other, 65000)):
                neighbor = f"neighbor {address(peer, router)}"
                lines += [f"{neighbor} remote-as {asn}", f"{neighbor} timers connect 1"]
                lines += [f"address-family {family} unicast", f"{neighbor} activate", "exit-address-family"]
        return "\n".join(lines) + "\n"

    def set_next_hop_self(self, on):
        for family, address in (("ipv4", self.address), ("ipv6", self.address6)):
            line = f"{'' if on else 'no '}neighbor {address('r1', 'r2')} next-hop-self"
            self["r2"].configure("router bgp 65000", f"address-family {family} unicast", line)


@pytest.fixture(scope="module")
def net():
    with TwoEgresses() as network:
        network.announce(100)
        yield network


def rest(net):
    net.wait_table(exits=2)
    net.wait_rib("u1")
    net.wait_standby("r2")


@pytest.mark.parametrize("next_hop_self", [False, True])
def test_ibgp_backup_takes_over(net, next_hop_self):
    net.set_next_hop_self(next_hop_self)
    wanted = net.address("r2", "r1") if next_hop_self else net.address("u2", "r2")
    net.wait_backup(net.probed[0], wanted)
    rest(net)
    net.wait_delivery("u1")
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    with net.lossless():
        net.wait_rib("r2")
        net.mend("r1", "u1")
        rest(net)


def test_orderly_end_of_a_session_is_left_to_bgp(net):
    """The upstream still forwards, whereas a router on the way to r2 might send the traffic back."""
    shutdown = [f"neighbor {address('u1', 'r1')} shutdown" for address in (net.address, net.address6)]
    endings = [
        (
            lambda: net.r1.configure("router bgp 65000", *shutdown),
            lambda: net.r1.configure("router bgp 65000", *(f"no {line}" for line in shutdown)),
        ),
        (lambda: net.birds["u1"].control('disable "to_*"'), lambda: net.birds["u1"].control("enable all")),
    ]
    for end, begin in endings:
        rest(net)
        net.r1.take_repairs(1)
        with net.lossless():
            end()
            net.wait_rib("r2")
        assert net.r1.take_repairs(1) == []
        begin()


def test_broken_session_is_repaired(net):
    rest(net)
    net.r1.take_repairs(1)
    net["u1"].kill_all()
    net.wait_rib("r2")
    assert sum(repair["prefixes"] for repair in net.r1.take_repairs(1)) == net.total
    net.birds["u1"].apply()


def test_backup_exit_that_prefers_the_primary_is_no_worse_than_stock(net):
    """r2 then advertises nothing, so there is no backup that could loop."""
    rest(net)
    net["r2"].configure("router bgp 65000", f"neighbor {net.address('r1', 'r2')} weight 100")
    net.wait_backup(net.probed[0], None)
    net.cut("r1", "u1")
    net.wait_delivery("u2")
