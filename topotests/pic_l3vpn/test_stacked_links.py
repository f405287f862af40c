# SPDX-License-Identifier: GPL-2.0-or-later
"""Carrier loss under a VLAN and under a bond, which only a full kernel has."""

from pic import links, table
from pic.upstreams import Upstreams
from pic.wait import until

ATTEMPTS = 5


def lose_carrier(net, far_end):
    """Returns whether the traffic moved before the kernel's next round of events would have moved it."""
    net.wait_rest()
    net.r1.take_repairs(1)
    links.delay_events(net.r1, net["u1"])
    with net.r1.paused("bgpd"):
        net["u1"].ip("link set decoy1 down", f"link set {far_end} down")
        net.wait_delivery("u2")
        (repair, *_) = until(lambda: net.r1.take_repairs(net.size), "the repair")
        is_ahead = links.announced_state(net.r1, "decoy1") == "UP"
    net["u1"].ip(f"link set {far_end} up")
    # An emulated machine is too slow to look in time. There the module's own write shows that it came first.
    return is_ahead or repair["kernelWrites"] > 0


class TestStackedLinks:
    def test_nic_under_a_vlan_is_polled(self):
        with Upstreams(2, link_kind="vlan", blocks=[table.IPV4], compat_mode=1) as net:
            net.load(10)
            port = net.r1.ip_json("link show to-u1")[0]["link"]
            assert port in net.r1.pic("summary")["polledLinks"]
            assert any(lose_carrier(net, port) for _ in range(ATTEMPTS))

    def test_bond_needs_no_polling(self):
        with Upstreams(2, link_kind="bond", blocks=[table.IPV4], compat_mode=1) as net:
            net.load(10)
            assert net.r1.pic("summary")["polledLinks"] == []
            with net.r1.paused("zebra", "bgpd"):
                net["u1"].ip("link set to-r1 down")
                net.wait_delivery("u2")
