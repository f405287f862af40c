# SPDX-License-Identifier: GPL-2.0-or-later
"""Carrier loss on the links whose events the kernel handles only once a second."""

import pytest

from pic import kernel, links, table
from pic.upstreams import Upstreams
from pic.wait import until

ATTEMPTS = 5


def is_repaired_before_the_kernel_would(net):
    """A decoy loses carrier first, and the kernel would announce both together."""
    net.wait_rest()
    links.delay_events(net.r1, net["u1"])
    with net.r1.paused("bgpd"):
        net["u1"].ip("link set decoy1 down", "link set to-r1 down")
        net.wait_delivery("u2")
        is_ahead = links.announced_state(net.r1, "decoy1") == "UP"
    net.mend("r1", "u1")
    return is_ahead


@pytest.mark.parametrize("kind", ["nic", "bridge", "macvlan"])
def test_carrier_loss_does_not_wait_for_the_kernels_next_round(kind):
    with Upstreams(2, link_kind=kind, blocks=[table.IPV4, table.IPV6], compat_mode=1) as net:
        net.load(100)
        # As the manual says, an older kernel makes a bridge wait. There, only the repair is checked.
        may_wait = kind == "bridge" and kernel.VERSION < (6, 8)
        # On a busy machine the kernel's second may pass before we have looked.
        assert any(is_repaired_before_the_kernel_would(net) or may_wait for _ in range(ATTEMPTS))
        net.wait_rest()
        assert "to-u2" not in net.r1.pic("summary")["polledLinks"]

        net.withdraw("u2")
        until(lambda: not net.r1.pic("summary")["polledLinks"], "polling to end with the protection")
