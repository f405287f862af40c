# SPDX-License-Identifier: GPL-2.0-or-later
"""The module's place in zebra, which FRR's releases have changed."""

import re

from pic.upstreams import Upstreams


def test_precedes_the_kernel_and_comes_to_rest():
    with Upstreams(2, zebra=["-M", "dplane_fpm_nl"]) as net:
        providers = re.findall(r"(?m)^ *(\w+) \(\d+\):", net.r1.ask("zebra", "show zebra dplane providers"))
        assert providers == ["dplane_pic", "Kernel", "dplane_fpm_nl"]
        net.load(100)
        net.r1.wait_quiet()
