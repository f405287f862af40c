# SPDX-License-Identifier: GPL-2.0-or-later
"""zebra's backups are those that bgpd would choose now, however that choice has changed."""

import ipaddress
import socket
import struct
import threading
from pathlib import Path

import pytest

from pic import build, table
from pic.upstreams import Upstreams
from pic.wait import until

PREFIX = table.IPV4.prefix(0)


def differences(net):
    answer = net.r1.pic("verify")
    assert answer["bgpdCompared"]
    return {(item["kind"], item["prefix"]) for item in answer["differences"]}


def mended(net):
    return net.r1.pic("summary")["backupsMended"]


def has_standby(net, prefix=PREFIX):
    return net.r1.members(prefix, active=False) == {"to-u2"}


def tell_zebra(net, prefix, backup=None):
    """Speaks as bgpd's module would, so that zebra holds what bgpd has not chosen."""
    magic, backups, no_label, ipv4 = 0x50494304, 1, 2**32 - 1, 1
    network = ipaddress.ip_network(prefix)
    record = struct.pack(
        "=BBB16sBII", backups, bool(backup), ipv4, network[0].packed, network.prefixlen, 0, 7 if backup else 0
    )
    if backup:
        record += struct.pack("=IB19sII20xBBxx", 0, ipv4, ipaddress.ip_address(backup).packed, 0, no_label, 20, 1)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        connection.connect(str(net.r1.file("/run/frr/zserv.api.pic")))
        connection.send(struct.pack("=I", magic) + record)
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(1) == b""


class Restarting(Upstreams):
    """r1 defers its selection until both upstreams have sent their tables."""

    def peer(self, name, options="", nexthop="self"):
        super().peer(name, "graceful restart on;", nexthop)

    def config(self):
        restart = "router bgp 65000\nbgp graceful-restart\nbgp graceful-restart preserve-fw-state\n"
        return super().config().replace("router bgp 65000\n", restart)


@pytest.fixture(scope="module")
def net():
    with Restarting(2) as network:
        network.load(5000)
        yield network


def test_deferred_selection_gives_every_route_its_backup(net):
    until(lambda: net.r1.coverage("protectedByKernel") == net.total, "all backups")
    assert mended(net) == 0
    with net.r1.paused("zebra", "bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")
    net.mend("r1", "u1")
    net.load(100)


def test_verify_finds_a_missing_backup_and_resync_mends_it(net):
    net.wait_rest()

    def is_mended_by_the_command():
        """The check in the background may come first, and then this is tried again."""
        before = mended(net)
        tell_zebra(net, PREFIX)
        assert net.r1.pic(f"backup {PREFIX}")["backups"][0]["installed"] is False
        assert differences(net) == {("backup-differs", PREFIX)}
        assert not has_standby(net)
        assert "Mending 1 " in net.r1.vtysh("clear pic resync")
        return has_standby(net) and mended(net) == before

    until(is_mended_by_the_command, "clear pic resync to mend it")
    # Each daemon gives up on the other if that one is slow to answer.
    until(lambda: net.r1.pic(f"backup {PREFIX}")["backups"][0]["installed"] is True, "zebra's answer")
    until(lambda: differences(net) == set(), "a clean comparison")


def test_verify_finds_a_backup_for_a_prefix_that_bgpd_lacks(net):
    unknown = "10.200.0.0/24"

    def is_found():
        tell_zebra(net, unknown, net.address("u2", "r1"))
        return differences(net) == {("backup-stale", unknown)}

    until(is_found, "the stale backup")
    net.r1.vtysh("clear pic resync")
    until(lambda: differences(net) == set(), "it to go")


def test_background_check_mends_and_counts(net):
    net.wait_rest()
    before = mended(net)
    for prefix in table.IPV4.prefixes(3):
        tell_zebra(net, prefix)
    until(lambda: mended(net) == before + 3, "the check")
    assert all(has_standby(net, prefix) for prefix in table.IPV4.prefixes(3))
    assert f"mended the backups of {PREFIX} in VRF default" in net.r1.log("zebra")


@pytest.mark.parametrize("rival", ["blackhole", "static", "kernel"])
def test_backups_behind_another_protocols_route_need_no_mending(net, rival):
    """zebra selects the other route before bgpd has the prefix, so it sends no update when bgpd's route comes."""
    prefix = "10.201.0.0/24"
    target = "blackhole" if rival == "blackhole" else net.address("u2", "r1")

    def set_rival(exists):
        if rival == "kernel":
            net.r1.ip(f"route {'add' if exists else 'del'} {prefix} via {target}")
        else:
            net.r1.configure(f"{'' if exists else 'no '}ip route {prefix} {target}")
        net.r1.wait_quiet()

    def announce(prefixes):
        for bird in net.birds.values():
            bird.routes("rival", prefixes)
            bird.apply()
        until(lambda: net.bgp_paths() == 2 * (net.total + len(prefixes)), "bgpd's table")
        net.r1.wait_quiet()

    set_rival(True)
    before = mended(net)
    announce([prefix])
    assert mended(net) == before
    set_rival(False)
    until(lambda: has_standby(net, prefix), "the backup")
    announce([])


def test_verify_says_when_bgpd_does_not_answer(net):
    with net.r1.paused("bgpd"):
        assert not net.r1.pic("verify")["bgpdCompared"]
        assert "not compared" in net.r1.ask("zebra", "show pic verify")


class Cache(threading.Thread):
    """An RPKI cache (RFC 8210) in r1's namespace, whose only ROA is for PREFIX."""

    PORT = 3323
    NOTIFY, SERIAL_QUERY, RESET_QUERY, RESPONSE, IPV4_PREFIX, END_OF_DATA = 0, 1, 2, 3, 4, 7

    def __init__(self, net, asn):
        super().__init__(daemon=True)
        self.asn, self.serial = asn, 1
        self.server = net.r1.socket(socket.AF_INET)
        self.server.bind(("127.0.0.1", self.PORT))
        self.server.listen()
        self.start()

    @staticmethod
    def message(kind, body=b""):
        return struct.pack("!BBHI", 1, kind, 0, 8 + len(body)) + body

    def roa(self, is_announced):
        network = ipaddress.ip_network(PREFIX)
        body = struct.pack("!BBBx4sI", is_announced, network.prefixlen, network.prefixlen, network[0].packed, self.asn)
        return self.message(self.IPV4_PREFIX, body)

    def run(self):
        self.client, _ = self.server.accept()
        with self.server, self.client:
            while query := self.client.recv(64):
                change = self.roa(query[1] == self.RESET_QUERY)
                end = self.message(self.END_OF_DATA, struct.pack("!4I", self.serial, 3600, 600, 7200))
                self.client.sendall(self.message(self.RESPONSE) + change + end)

    def withdraw(self):
        self.serial += 1
        self.client.sendall(self.message(self.NOTIFY, struct.pack("!I", self.serial)))


def test_backup_follows_a_roa(net):
    if not Path(build.make_variable("moduledir"), "bgpd_rpki.so").exists():
        pytest.skip("this FRR was built without RPKI")
    net.r1.stop("bgpd")
    net.r1.start_daemon("bgpd", "-M", "rpki")
    net.r1.read_config()
    net.load(100)
    cache = Cache(net, 65002)
    server = f"127.0.0.1 {cache.PORT} preference 1"
    if net.r1.try_vtysh("configure terminal", "rpki", f"rpki cache tcp {server}", "exit")[0]:
        net.r1.configure("rpki", f"rpki cache {server}", "exit")
    net.r1.configure("route-map valid permit 10", "match rpki valid")
    net.r1.configure("router bgp 65000", "bgp additional-paths install route-map valid")
    until(lambda: has_standby(net) and net.r1.coverage("protectedByKernel") == 1, "only the valid backup")
    before = mended(net)
    cache.withdraw()
    until(lambda: net.r1.coverage("protectedByKernel") == 0, "the backup to go")
    assert mended(net) == before
