# SPDX-License-Identifier: GPL-2.0-or-later
"""The prefixes that tests announce, and the addresses in them that are probed."""

import ipaddress
import socket
from dataclasses import dataclass

from pic.wait import IS_GUEST

# The sizes of table with which tests show that a repair takes no more writes for more prefixes.
SIZES = (100, 1000 if IS_GUEST else 10_000)


@dataclass(frozen=True)
class Block:
    """The first subnets of a range."""

    name: str
    range: str
    length: int
    # It has only this fraction of the prefixes that are asked for.
    divisor: int = 1

    def prefix(self, index: int) -> str:
        whole = ipaddress.ip_network(self.range)
        return f"{whole[index << (whole.max_prefixlen - self.length)]}/{self.length}"

    def prefixes(self, count: int) -> list[str]:
        whole = ipaddress.ip_network(self.range)
        first, step = int(whole.network_address), 1 << (whole.max_prefixlen - self.length)
        # The ipaddress module formats addresses several times more slowly.
        family, size = (socket.AF_INET, 4) if whole.version == 4 else (socket.AF_INET6, 16)
        numbers = range(first, first + count // self.divisor * step, step)
        return [f"{socket.inet_ntop(family, number.to_bytes(size, 'big'))}/{self.length}" for number in numbers]

    def address(self, index: int) -> str:
        return str(ipaddress.ip_network(self.prefix(index))[1])

    def sample(self, count: int, wanted: int) -> list[str]:
        """Addresses in the first prefix, the last, and evenly between."""
        return [
            self.address(i) for i in sorted({(count // self.divisor - 1) * n // (wanted - 1) for n in range(wanted)})
        ]


IPV4 = Block("v4", "10.0.0.0/8", 30)
IPV6 = Block("v6", "2001:db8::/32", 64)
# Announced with IPv6 next hops.
IPV4_OVER_IPV6 = Block("v4over6", "100.64.0.0/10", 30)
ALL_BLOCKS = (IPV4, IPV6, IPV4_OVER_IPV6)
