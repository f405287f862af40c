# SPDX-License-Identifier: GPL-2.0-or-later
"""A firewall's reverse-path check refuses what arrives over a backup's link, as it does on stock."""

import contextlib
import socket

import pytest

from pic.outside import PORT, family_of, host
from pic.wait import until
from pic_stock.test_at_rest import ONE, cut, frozen, load, wait_flows, wait_standbys

NETLINK_NETFILTER = 12
SPOOFED_PORT = PORT + 1
FAMILIES = ["ipv4", "ipv6"]
STRICT = "fib saddr . iif oif missing"
FIREWALLD = "meta nfproto ipv6 fib saddr . mark . iif oif missing"


def table(family, *matches, name="check"):
    rules = "".join(f"udp dport {SPOOFED_PORT} {match} drop\n" for match in matches)
    return f"table {family} {name} {{\nchain reverse {{\ntype filter hook prerouting priority 0\n{rules}}}\n}}\n"


@contextlib.contextmanager
def nftables(net, family, *matches, name="check"):
    net.r1.run("nft", "-f", "-", text=table(family, *matches, name=name))
    try:
        yield
    finally:
        net.r1.run("nft", "delete", "table", family, name)


@contextlib.contextmanager
def iptables(net, program, table_name, *options):
    rule = f"PREROUTING -t {table_name} -p udp --dport {SPOOFED_PORT} -m rpfilter --invert -j DROP".split()
    net.r1.run(program, "-A", *rule, *options)
    try:
        yield
    finally:
        net.r1.run(program, "-D", *rule, *options)


def passes(net, neighbour, index):
    """Whether the router accepts a packet from a neighbour whose source lies in the destination."""
    source, destination = host(ONE.stems[index]), net.local_addresses(neighbour)[index]
    kind = family_of(source), socket.SOCK_DGRAM
    with net[neighbour].socket(*kind) as sender, net.r1.socket(*kind) as receiver:
        receiver.bind((destination, SPOOFED_PORT))
        receiver.settimeout(0.3)
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_TRANSPARENT, 1)
        sender.bind((source, 0))
        sender.sendto(b"spoofed", (destination, SPOOFED_PORT))
        with contextlib.suppress(socket.timeout):
            return bool(receiver.recv(64))
    return False


def named_checks(net):
    return {one["family"]: one.get("reversePathChecks", []) for one in net.r1.pic("summary")["families"]}


def wait_checked(net, source, *families):
    """Until just these families refuse the backup's link, and the others have their standbys."""
    for index, family in enumerate(FAMILIES):
        until(lambda: passes(net, "u2", index) != (family in families), f"the verdict for {family}")
        until(lambda: passes(net, "u1", index), "the primary's link to be accepted")
        wait_standbys(net, ONE.prefixes[index], "pic-drop" if family in families else "to-u2")
    if net.pic:
        expected = {family: [source] * (family in families) for family in FAMILIES}
        until(lambda: named_checks(net) == expected, "the summary to name the checks")
        by_pic = [one["protectedByPic"] for one in net.r1.pic("summary")["families"]]
        assert by_pic == [families.count(family) for family in FAMILIES]


@pytest.fixture(autouse=True)
def has_backup(net, outside):
    load(outside, "u1", "u2")
    wait_checked(net, None)


@pytest.mark.host_only("the first namespace keeps the tables of earlier tests")
def test_no_legacy_table_is_created(net):
    assert net.r1.run("sh", "-c", "cat /proc/net/ip_tables_names /proc/net/ip6_tables_names 2>&-; true") == ""


@pytest.mark.parametrize(
    "family, match, checked",
    [("inet", STRICT, FAMILIES), ("ip", STRICT, ["ipv4"]), ("ip6", STRICT, ["ipv6"]), ("inet", FIREWALLD, ["ipv6"])],
    ids=["inet", "ip", "ip6", "firewalld"],
)
def test_nftables(net, family, match, checked):
    with nftables(net, family, match):
        wait_checked(net, "nftables", *checked)
    wait_checked(net, None)


@pytest.mark.parametrize("table_name", ["raw", "mangle"])
@pytest.mark.parametrize("program", ["iptables-nft", "ip6tables-nft", "iptables-legacy", "ip6tables-legacy"])
def test_iptables(net, program, table_name):
    with iptables(net, program, table_name):
        wait_checked(net, "iptables-legacy" if "legacy" in program else "nftables", FAMILIES["6" in program])
    wait_checked(net, None)


@pytest.mark.parametrize("kind", ["nft", "legacy"])
def test_loose_checks_keep_the_standbys(net, kind):
    """The strict check for IPv6 comes last, and so shows that the others have been read."""
    with (
        nftables(net, "inet", "fib saddr oif missing", "fib saddr . iif type blackhole"),
        iptables(net, f"iptables-{kind}", "raw", "--loose"),
        iptables(net, f"ip6tables-{kind}", "raw"),
    ):
        wait_checked(net, "nftables" if kind == "nft" else "iptables-legacy", "ipv6")


def test_check_counts_until_its_last_rule_goes(net):
    with nftables(net, "ip", STRICT):
        with nftables(net, "inet", STRICT, name="other"):
            wait_checked(net, "nftables", *FAMILIES)
        wait_checked(net, "nftables", "ipv4")


def test_module_makes_the_switch(net, outside):
    with nftables(net, "inet", STRICT):
        wait_checked(net, "nftables", *FAMILIES)
        assert not net.pic or "Reverse-path check for ipv6: nftables" in net.r1.vtysh("show pic summary")
        with frozen(net, "bgpd"), cut(net, "u1"):
            wait_flows(outside, "u2")
            assert [passes(net, "u2", index) for index in (0, 1)] == [True, True]


@pytest.mark.host_only("an emulated machine is too slow to load so many elements")
@pytest.mark.parametrize("outside", [True], indirect=True, ids=["pic"])
def test_check_is_found_when_its_notification_is_lost(net):
    """The notifications of a large set fill the socket's buffer first."""
    elements = ",".join(f"10.{n >> 16}.{n >> 8 & 255}.{n & 255}" for n in range(300_000))
    with contextlib.ExitStack() as stack:
        with net.r1.paused("zebra"):
            stack.enter_context(nftables(net, "ip", name="large"))
            net.r1.run("nft", "add set ip large banned { type ipv4_addr; }")
            net.r1.run("nft", "-f", "-", text=f"add element ip large banned {{ {elements} }}")
            stack.enter_context(nftables(net, "inet", FIREWALLD))
        # The last column but one counts the messages that a socket has lost.
        sockets = [line.split() for line in net.r1.run("cat", "/proc/net/netlink").splitlines()[1:]]
        assert any(int(words[1]) == NETLINK_NETFILTER and int(words[-2]) for words in sockets)
        wait_checked(net, "nftables", "ipv6")
