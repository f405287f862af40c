# SPDX-License-Identifier: GPL-2.0-or-later
"""A VPN's egress loses its host route, and a shorter route covers its address."""

import pytest

from pic.ring import IMPLICIT_NULL, Ring
from pic.wait import until

SIZE = 20
FAR_PE, SUMMARY = "198.18.0.1", "198.18.0.0/24"


@pytest.fixture(scope="module")
def net():
    with Ring("isis-sr") as network:
        network.blocks = network.blocks[:1]
        network.resize(SIZE)
        network.announce_labelled("e1", FAR_PE, IMPLICIT_NULL, 100)
        network.announce_vpn("e1", 200, FAR_PE)
        network.announce_vpn("e2", 100, network["e2"].loopback)
        network.wait_delivery("e1")
        network.wait_protected()
        yield network


def test_cover_without_a_label_hides_nothing(net):
    net.r1.ip(f"route add blackhole {SUMMARY}")
    until(lambda: net.r1.pic(f"route {SUMMARY}").get("leaf"), "the blackhole")
    net.wait_protected()
    net.withdraw_labelled("e1", FAR_PE)
    net.wait_delivery("e2")
    net.r1.wait_quiet()
    net.check_delivery("e2")
    net.r1.ip(f"route del blackhole {SUMMARY}")
    net.announce_labelled("e1", FAR_PE, IMPLICIT_NULL, 100)
    net.wait_delivery("e1")


def test_paths_are_valid_again_although_a_link_was_reported_meanwhile(net):
    """When zebra reports a link, FRR 10.7's bgpd erases the labels of the next hops behind it."""
    net.send_labelled("e1", [SUMMARY], IMPLICIT_NULL, 100)
    until(lambda: net.r1.coverage("unprotected", "red") >= SIZE, "the labelled summary to hide the egress")
    net.r1.configure("pic resolve host-only")
    net.wait_protected()
    net.withdraw_labelled("e1", FAR_PE)
    net.wait_delivery("e2")
    net.r1.wait_quiet()
    net.r1.ip("link set to-p1 alias core")
    net.r1.wait_quiet()
    net.check_delivery("e2")
    net.r1.ask("zebra", "clear pic unreachable")
    net.wait_delivery("e1")
