# SPDX-License-Identifier: GPL-2.0-or-later
"""With --kernel, the router under test has the first network namespace, and nothing of an earlier one."""

import os

import pytest

from pic.network import Network
from pic.wait import IS_GUEST

pytestmark = pytest.mark.skipif(not IS_GUEST, reason="it needs --kernel")
SHOW = "ip link show type dummy; ip nexthop; ip rule; ip route show type blackhole table all; nft list ruleset"
SETTINGS = ["net.ipv4.nexthop_compat_mode", "net.ipv4.conf.all.arp_ignore"]


def state(node):
    return node.run("sh", "-c", SHOW) + node.run("sysctl", *SETTINGS)


def test_only_the_router_is_there_and_it_leaves_nothing():
    with Network() as net:
        first = [name for name, node in net.nodes.items() if os.path.samefile(node.namespace, "/proc/1/ns/net")]
        assert first == ["r1"]
        clean = state(net.r1)
        net.r1.ip("link add left type dummy", "nexthop add id 9 blackhole", "route add blackhole default table 9")
        net.r1.ip("rule add pref 9 table local", "rule delete pref 0", "rule add from 192.0.2.1 table 9")
        net.r1.run("nft", "add", "table", "inet", "left")
        net.r1.run("sysctl", f"{SETTINGS[0]}=0", f"{SETTINGS[1]}=2")
        assert net.add("later").run("sysctl", "-n", SETTINGS[1]) == "0\n"
    with Network() as net:
        assert state(net.r1) == clean
