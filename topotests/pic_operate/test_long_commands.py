# SPDX-License-Identifier: GPL-2.0-or-later
"""Commands that take long. "show pic verify" is one while bgpd is stopped: it waits two seconds for an answer."""

import contextlib
import itertools
import json
import os
import select
import socket

import pytest

from pic import table
from pic.network import Network
from pic.upstreams import Upstreams
from pic.wait import until

AGREE = "The chain, the RIB and the kernel agree\n"
LIMIT = 32
SIZE = 2000


class Client(contextlib.AbstractContextManager):
    """Speaks to zebra as vtysh does, but need not wait for an answer."""

    def __init__(self, router):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(120)
        self.socket.connect(str(router.file("/run/frr/zebra.vty")))
        self.send("enable").answer()

    def __exit__(self, *failure):
        self.socket.close()

    def send(self, command):
        self.socket.sendall(command.encode() + b"\0")
        return self

    def is_answered(self):
        return bool(select.select([self.socket], [], [], 0)[0])

    def answer(self):
        """The status and the text."""
        data = b""
        while data[-4:-1] != b"\0\0\0":
            part = self.socket.recv(1 << 20)
            assert part, f"zebra hung up after {data}"
            data += part
        return data[-1], data[:-4].decode()


@contextlib.contextmanager
def waiting(router, command="show pic verify"):
    """zebra has read the command once it has answered a later one."""
    with router.paused("bgpd"), Client(router) as client:
        client.send(command)
        router.ask("zebra", "show version")
        yield client


def sockets(router):
    """How many sockets zebra has open."""
    directory, count = f"/proc/{router.processes['zebra'].pid}/fd", 0
    for name in os.listdir(directory):
        with contextlib.suppress(FileNotFoundError):
            count += os.readlink(f"{directory}/{name}").startswith("socket:")
    return count


class TestBfd:
    @pytest.fixture
    def net(self):
        with Upstreams(2, bfd=True) as network:
            network.load(SIZE)
            yield network

    def test_bfd_repair_does_not_wait_for_the_answer(self, net):
        """A busy machine may be too slow for one attempt. If the repair waited, no attempt would succeed."""

        def is_repaired_first():
            net.r1.wait_bfd(4)
            with net.r1.paused("bgpd"), Client(net.r1) as client:
                client.send("show pic verify json")
                with net.deaf("r1", "u1"):
                    net.wait_delivery("u2")
                    is_first = not client.is_answered()
                    assert not json.loads(client.answer()[1])["vrfs"][0]["bgpdCompared"]
            net.r1.wait_bfd(4)
            net.r1.ask("bgpd", "clear bgp *")
            net.wait_rest()
            return is_first

        assert any(is_repaired_first() for _ in range(4))


class TestUpstreams:
    """These need a router at rest, so it has no BFD, which ends the sessions if a process stalls."""

    @pytest.fixture(scope="class")
    def net(self):
        with Upstreams(2) as network:
            network.load(SIZE)
            network.r1.wait_quiet()
            yield network

    def test_commands_take_turns_up_to_the_limit(self, net):
        with contextlib.ExitStack() as stack:
            clients = [stack.enter_context(Client(net.r1)) for _ in range(LIMIT + 3)]
            with net.r1.paused("bgpd"):
                with net.r1.paused("zebra"):
                    for client in clients:
                        client.send("show pic verify | include agree")
                answers = [client.answer() for client in clients]
            assert answers.count((0, AGREE)) == LIMIT
            assert [status for status, _ in answers].count(1) == 3
            until(lambda: clients[0].send("show pic verify").answer() == (0, AGREE), "bgpd to answer again")

    def test_queued_commands_answer_as_they_would_at_once(self, net):
        net.r1.settle()
        commands = ["show pic pathlist", "show pic nexthop json", "show pic graph", "show pic summary vrf nowhere"]
        with contextlib.ExitStack() as stack:
            clients = {command: stack.enter_context(Client(net.r1)) for command in commands}
            usual = {command: client.send(command).answer() for command, client in clients.items()}
            with waiting(net.r1):
                for command, client in clients.items():
                    client.send(command)
                assert {command: client.answer() for command, client in clients.items()} == usual

    def test_client_may_hang_up_at_any_stage(self, net):
        def turns(limit):
            """Hangs up once zebra has answered this many other commands, or this one."""
            with Client(net.r1) as client:
                client.send("show pic verify")
                for turn in itertools.count():
                    if turn == limit or client.is_answered():
                        return turn
                    other.send("show debugging").answer()

        net.r1.wait_quiet()
        with Client(net.r1) as other:
            before = net.r1.allocations(), sockets(net.r1)
            whole = turns(None)
            for part in range(16):
                turns(whole * part // 16)
                assert other.send("clear pic resync").answer() == (0, "Mending 0 differences\n")
            with waiting(net.r1):
                pass
            until(lambda: net.r1.allocations() <= before[0] and sockets(net.r1) <= before[1], "all to be freed")

    def test_changing_routes_are_no_differences(self, net):
        """u1 keeps announcing and withdrawing further prefixes."""
        extra = [block.prefix(SIZE + index) for block in (table.IPV4, table.IPV6) for index in range(500)]
        bird = net.birds["u1"]
        kinds = set()
        with Client(net.r1) as client:
            for turn in range(12):
                for name, prefixes in (("extra4", extra[:500]), ("extra6", extra[500:])):
                    bird.routes(name, [] if turn % 2 else prefixes)
                client.send("show pic verify json")
                bird.apply()
                for _ in range(3):
                    kinds |= {one["kind"] for one in json.loads(client.answer()[1])["vrfs"][0]["differences"]}
                    client.send("show pic verify json")
                client.answer()
        assert not {kind for kind in kinds if kind.startswith(("kernel", "leaf", "rib", "paths"))}
        net.wait_rest()


def test_vrf_goes_during_a_command():
    with Network() as network:
        r1 = network.r1
        r1.run("sh", "-c", "mkdir -p /run/netns && mount -t tmpfs none /run/netns && ip netns add red")
        r1.start(["bgpd"], "router bgp 65000\n", pic=True, zebra=["-n"])
        until(lambda: r1.pic("verify vrf red")["bgpdCompared"], "bgpd's module")
        with waiting(r1, "show pic verify vrf red") as client, Client(r1) as queued:
            queued.send("show pic summary vrf red")
            r1.run("ip", "netns", "delete", "red")
            assert client.answer() == (1, "% VRF removed during the command: red\n")
            status, text = queued.answer()
            assert status == 1 and text.endswith("VRF: red\n")
        until(lambda: r1.pic("verify")["bgpdCompared"], "a whole verification")
        # Stock FRR 8.4 crashes when it exits with VRFs that are namespaces.
        r1.has_pic = False


def test_zebra_exits_during_a_command():
    with Network() as network:
        r1 = network.r1
        r1.start(["bgpd"], "router bgp 65000\n", pic=True)
        until(lambda: r1.pic("verify")["bgpdCompared"], "bgpd's module")
        with r1.paused("bgpd"), Client(r1) as client, Client(r1) as queued:
            client.send("show pic verify")
            r1.ask("zebra", "show version")
            queued.send("show pic pathlist json")
            r1.ask("zebra", "show version")
            assert r1.stop("zebra") == 0
            assert client.answer() == (1, "% Command ended: zebra is exiting\n")
            assert json.loads(queued.answer()[1]) == {"error": "Command ended: zebra is exiting"}
        assert "PIC object" not in r1.log("zebra")
