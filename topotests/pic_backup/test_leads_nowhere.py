# SPDX-License-Identifier: GPL-2.0-or-later
"""Paths that bgpd would select next, but along which it would not forward. They are no backups."""

import ipaddress

from pic import build, speaker, table
from pic.bird import UNREACHABLE
from pic.ring import EXTENDED_COMMUNITIES, IMPLICIT_NULL, ROUTE_TARGET, VPN, service_sid
from pic.scripted import ASN, Scripted
from pic.upstreams import Upstreams
from pic.wait import until

SIZE = 20
PREFIX = table.IPV6.prefix(0)
SID = "fd00:a:1::"


def reason(net):
    return net.r1.pic(f"backup {PREFIX}").get("reason")


if build.bgpd_has_unreachable_paths():

    def test_path_that_says_unreachable():
        with Upstreams(blocks=[table.IPV6]) as net:
            net.load(SIZE)
            net.withdraw("u2")
            net.wait_table(exits=1)
            # bgpd looks for the community only in a new path, so the old one must be gone.
            net.r1.wait_quiet()
            net.birds["u2"].routes(table.IPV6.name, [f"{prefix} {UNREACHABLE}" for prefix in table.IPV6.prefixes(SIZE)])
            net.birds["u2"].apply()
            net.wait_table(exits=2)
            net.r1.wait_quiet()
            assert reason(net) == "next-best-unsuitable"
            assert net.r1.coverage("protectedByKernel") + net.r1.coverage("protectedByPic") == 0
            with net.r1.paused("bgpd"):
                net.cut("r1", "u1")
                assert net.burst().dark == set(net.probed)
            until(lambda: reason(net) == "not-installed", "bgpd to select the path")
            net.r1.wait_quiet()
            assert net.r1.installed() == 0


if build.bgpd_checks_transposed_labels():

    def test_sid_that_is_to_be_completed_from_a_reserved_label():
        def announce(label):
            nlri = bytes([24 + 64 + 64]) + (label << 4 | 1).to_bytes(3, "big") + bytes(7) + b"\1"
            nlri += ipaddress.ip_network(PREFIX).network_address.packed[:8]
            attributes = speaker.attribute(0x40, speaker.ORIGIN, b"\0")
            attributes += speaker.attribute(0x40, speaker.AS_PATH, b"\2\1" + ASN.to_bytes(4, "big"))
            attributes += speaker.attribute(0xC0, EXTENDED_COMMUNITIES, ROUTE_TARGET) + service_sid(SID, True)
            nexthop = bytes(8) + ipaddress.ip_address(net.address6("u1", "r1")).packed
            session.sendall(speaker.update(attributes + speaker.reach(VPN[6], nexthop, nlri)))

        with Scripted() as net:
            net.announce(SIZE)
            local = net.address("u1", "r1")
            net.r1.configure(f"ipv6 route {SID}/64 {net.address6('u1', 'r1')}")
            lines = [f"neighbor {local} disable-connected-check", "address-family ipv6 vpn"]
            lines += [f"neighbor {local} activate"]
            lines += ["address-family ipv6 unicast", "rt vpn import 65000:1", "import vpn"]
            net.r1.configure("router bgp 65000", *lines)
            with speaker.wait_session(net["u1"], ASN, local, net.address("r1", "u1"), VPN[6]) as session:
                announce(IMPLICIT_NULL)
                until(lambda: reason(net) == "next-best-unsuitable", "the path to be refused")
                announce(16 << 4)
                until(lambda: net.r1.pic(f"backup {PREFIX}")["backups"], "the path to be taken with a proper label")
