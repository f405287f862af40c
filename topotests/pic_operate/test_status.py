# SPDX-License-Identifier: GPL-2.0-or-later
"""frr-pic status passes on what the kernel refuses, for as long as that lasts."""

import re

from pic import tool
from pic.upstreams import Upstreams
from pic.wait import until


def test_status_prints_a_refusal_and_fails():
    with Upstreams(2) as net:
        r1 = net.r1
        r1.ip("link add pic-drop link to-source type macvlan")
        net.route("r1", "u1", "198.18.1.1")
        r1.configure("ip route 10.200.0.0/24 198.18.1.1")
        (sentence,) = until(lambda: r1.pic("summary")["kernelRefusals"], "the refusal")
        status, output = tool.status(r1)
        assert status == 1 and re.findall("Problem: (.*)", output) == [sentence]

        r1.ip("link del pic-drop")
        until(lambda: r1.pic("summary")["kernelRefusals"] == [], "the refusal to end")
        status, output = tool.status(r1)
        assert status == 0 and "Problem" not in output
