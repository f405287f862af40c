# SPDX-License-Identifier: GPL-2.0-or-later
"""The test stands in for a zebra module that is slow to read what bgpd's module reports."""

import socket
import struct
from collections import defaultdict

from pic import table
from pic.scripted import Scripted
from pic.wait import until

# More reports than the socket has room for.
NEXTHOPS = 1000
NEXTHOP_DOWN, NEXTHOP_UP = 2, 3
MAGIC_SIZE, RECORD_SIZE, PATH_SIZE = 4, 28, 56


def records(datagram):
    """Yields the type and the paths of each record."""
    at = MAGIC_SIZE
    while at < len(datagram):
        kind, count = struct.unpack_from("BB", datagram, at)
        yield kind, datagram[at + RECORD_SIZE : at + RECORD_SIZE + count * PATH_SIZE]
        at += RECORD_SIZE + count * PATH_SIZE


def test_urgent_records_keep_their_order_and_never_wait_for_backups():
    with Scripted(1, pic=False) as net, socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        path = net.r1.file("/run/frr/zserv.api.pic")
        listener.bind(str(path))
        path.chmod(0o666)
        listener.listen()
        listener.settimeout(60)
        net.r1.stop("bgpd")
        net.r1.start_daemon("bgpd", pic=True)
        net.r1.read_config()
        with listener.accept()[0] as urgent:
            # Any datagram with the right header tells bgpd that zebra's module is there.
            urgent.send(urgent.recv(MAGIC_SIZE))
            for _ in range(2):
                session = net.connect()
                for index in range(NEXTHOPS):
                    session.announce([table.IPV4.prefix(index)], nexthop=table.IPV4_OVER_IPV6.address(index))
                until(lambda: net.bgp_paths() == NEXTHOPS, "u1's paths")
                net.r1.wait_quiet()

            # The other connection, which carries the backups, is never read.
            urgent.settimeout(60)
            heard = defaultdict(list)

            def read():
                for kind, paths in records(urgent.recv(1 << 16)):
                    if kind in (NEXTHOP_DOWN, NEXTHOP_UP):
                        heard[paths].append(kind)
                return sum(map(len, heard.values()))

            until(lambda: any(read() >= 3 * NEXTHOPS for _ in range(20)), "all reports")
        assert list(heard.values()) == [[NEXTHOP_UP, NEXTHOP_DOWN, NEXTHOP_UP]] * NEXTHOPS
