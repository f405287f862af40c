# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes an upstream stop forwarding at the very packet that shows that its failure is known.

The loss that follows is then the loss beyond detection, for any router and any timers. Each address family stops by
itself, since each has its own sessions. The matches are nftables expressions.
"""

from bench.networks import Measured, family_of


def _bgp(match: str) -> list[str]:
    return [f"tcp {port} 179 {match}" for port in ("sport", "dport")]


def _bgp_message(kind: int) -> list[str]:
    """The type is byte 18 of a message that follows a TCP header of 32 bytes, which is one with timestamps."""
    return _bgp(f"tcp doff 8 @th,{8 * (32 + 18)},8 {kind}")


NOTIFICATION = _bgp_message(3)
TCP_CLOSE = _bgp("tcp flags & (fin | rst) != 0")
UPDATE_TO_R1 = [f'oifname "to-r1" {match}' for match in _bgp_message(2)]
# The state is in the first two bits of the second byte after the UDP header.
BFD_DOWN_FROM_R1 = ['iifname "to-r1" udp dport 3784 @th,72,8 & 0xc0 == 0x40']


def install(net: Measured, matches: list[str]) -> None:
    rules = "".join(f"{match} add @stopped {{ meta nfproto }};" for match in matches)
    table = f"""table inet gate {{
        set stopped {{ typeof meta nfproto; flags dynamic; size 2; }}
        chain received {{ type filter hook input priority 0; {rules} }}
        chain sent {{ type filter hook output priority 0; {rules} }}
        chain forwarded {{ type filter hook forward priority 0; meta nfproto @stopped drop; }}
    }}
    """
    net.preferred.node.run("nft", "-f", "-", text=table)


def remove(net: Measured) -> None:
    """An upstream that never stopped forwarding would have made any router look perfect, so that is an error."""
    stopped = net.preferred.node.run("nft", "list set inet gate stopped")
    net.preferred.node.run("nft", "delete table inet gate")
    stopped = stopped.partition("elements")[2]
    for block in net.blocks:
        assert family_of(block) in stopped, f"the upstream never stopped forwarding {family_of(block)}"
