# SPDX-License-Identifier: GPL-2.0-or-later
"""Two IPv6 sessions with BFD lead to one neighbour, as during a renumbering. They share a link-local next hop."""

from pic import table
from pic.bird import channel
from pic.upstreams import Upstreams
from pic.wait import until

NEW = {"r1": "fd00:77::1", "u1": "fd00:77::2"}


def test_end_of_one_leaves_the_traffic_with_the_neighbour():
    with Upstreams(2, bfd=True, blocks=[table.IPV6]) as net:
        net.r1.ip(f"addr add {NEW['r1']}/64 dev to-u1 nodad")
        net["u1"].ip(f"addr add {NEW['u1']}/64 dev to-r1 nodad")
        net.birds["u1"].session("new", NEW["u1"], 65001, NEW["r1"], channel("ipv6"), "bfd on;")
        options = ["remote-as 65001", f"update-source {NEW['r1']}", "timers connect 1", "bfd profile fast"]
        lines = [f"neighbor {NEW['u1']} {option}" for option in options] + ["address-family ipv6 unicast"]
        lines += [f"neighbor {NEW['u1']} {option}" for option in ("activate", "weight 995", "prefix-list none out")]
        net.r1.configure("router bgp 65000", *lines)
        net.announce(100)
        net.wait_rest(exits=3)
        net.r1.wait_bfd(5)

        with net.lossless():
            net["u1"].ip(f"addr del {net.address6('u1', 'r1')}/64 dev to-r1")
            net.wait_table(exits=2)
            until(lambda: not any("faults" in one for one in net.r1.pic("nexthop")["nexthops"]), "the proof of life")
        net.wait_delivery("u1")
