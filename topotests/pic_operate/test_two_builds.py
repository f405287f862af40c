# SPDX-License-Identifier: GPL-2.0-or-later
"""Daemons whose modules are of different builds, as when only one is restarted after an upgrade of frr-pic."""

import re
import shutil
import socket
import struct
import time

import pytest

from pic import build, releases, tool
from pic.router import MODULES
from pic.upstreams import Upstreams
from pic.wait import until

MAGIC = int(re.search(r"CHANNEL_MAGIC (0x\w+)U", (build.TOP / "plugin/channel/channel.h").read_text())[1], 16)
OTHER_VERSION = 99
SOCKET = "/run/frr/zserv.api.pic"
# In this time, a module that kept connecting would do so eight times.
WATCH_SECONDS = 2


@pytest.fixture
def net():
    with Upstreams(2) as network:
        network.load(10)
        yield network


def with_other_version(net, modules, magic):
    """A copy of some modules that differs only in the version of the channel."""
    copy = shutil.copytree(modules, net.directory / "other")
    old, new = (struct.pack("=I", value) for value in (magic, magic & ~0xFF | OTHER_VERSION))
    for daemon in MODULES:
        file = copy / f"pic/{daemon}.so"
        if old not in file.read_bytes():
            pytest.skip("the compiler has split the number")
        file.write_bytes(file.read_bytes().replace(old, new))
    return copy


@pytest.fixture(params=["first release", "second release", "later release"])
def other(request, net):
    if request.param == "first release":
        return releases.modules(releases.FIRST)
    if request.param == "second release":
        return releases.modules(releases.SECOND)
    return with_other_version(net, build.staged(""), MAGIC)


def restart(r1, daemon, modules=None):
    """Returns a function that gives each daemon's lines about the channel since then."""
    if daemon in r1.processes:
        r1.stop(daemon)
    if daemon == "bgpd":
        until(lambda: not r1.show("pic summary", "zebra")["vrfs"][0]["bgpdConnected"], "zebra to miss bgpd")
    elif daemon == "zebra":
        until(lambda: not r1.show("pic backup 10.0.0.0", "bgpd")["vrfs"][0]["zebraConnected"], "bgpd to miss zebra")
    starts = {name: len(r1.log(name)) for name in ("zebra", "bgpd")}
    with pytest.MonkeyPatch.context() as patch:
        if modules:
            patch.setattr(build, "staged", lambda name: modules / name)
        r1.start_daemon(daemon)
    r1.read_config()
    if daemon == "zebra":
        until(lambda: "Client: bgp" in r1.ask("zebra", "show zebra client"), "bgpd to find zebra")
        # FRR 8 does not send a new zebra its routes.
        r1.ask("bgpd", "clear bgp *")
    return lambda name: re.findall(r"PIC: .*(?:connect|another build).*", r1.log(name)[starts.get(name, 0) :])


def check_protects(net):
    net.wait_rest()
    assert net.r1.pic("summary")["otherBuilds"] == []
    assert tool.status(net.r1)[0] == 0
    with net.r1.paused("bgpd"):
        net.cut("r1", "u1")
        net.wait_delivery("u2")


def test_zebra_names_a_module_of_another_build_once(net, other):
    r1 = net.r1
    lines = restart(r1, "bgpd", other)
    (found,) = until(lambda: r1.pic("summary")["otherBuilds"], "the summary to name bgpd")
    assert (found["daemon"], found["pid"]) == ("bgpd", r1.processes["bgpd"].pid)
    net.wait_delivery("u1")
    time.sleep(WATCH_SECONDS)
    (line,) = lines("zebra")
    assert "(bgpd): it is of another build" in line and len(lines("bgpd")) == 1
    (problem,) = re.findall("Problem: .*", r1.vtysh("show pic summary"))
    result, output = tool.status(net.r1)
    assert "another build" in problem and result == 1 and re.findall("Problem: .*", output) == [problem]

    restart(r1, "bgpd")
    check_protects(net)


def test_bgpd_waits_in_silence_for_a_zebra_of_its_own_build(net, other):
    r1 = net.r1
    lines = restart(r1, "zebra", other)
    until(lambda: lines("bgpd"), "bgpd's complaint")
    time.sleep(WATCH_SECONDS)
    (line,) = lines("bgpd")
    assert "another build" in line and len(lines("zebra")) == 1
    result, output = tool.status(net.r1)
    assert result == 1 and re.search("Problem: .*bgpd.* build of frr-pic", output)

    restart(r1, "zebra")
    check_protects(net)


def test_ospfd_is_named_too(net):
    restart(net.r1, "ospfd", with_other_version(net, build.staged(""), MAGIC))
    (found,) = until(lambda: net.r1.pic("summary")["otherBuilds"], "the summary to name ospfd")
    assert (found["daemon"], found["channelVersion"]) == ("ospfd", OTHER_VERSION)
    restart(net.r1, "ospfd")
    check_protects(net)


def connect(r1):
    connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    connection.settimeout(60)
    until(lambda: connection.connect_ex(str(r1.file(SOCKET))) == 0, "room for a connection")
    return connection


def test_zebra_logs_a_repeated_fault_once(net):
    for _ in range(5):
        with connect(net.r1) as connection:
            connection.send(struct.pack("=IB27x", MAGIC, 255))
            assert connection.recv(1) == b""
    assert net.r1.log("zebra").count("sent an unknown record") == 1


def test_bgpd_connects_once_zebra_has_room(net):
    net.r1.stop("bgpd")
    until(lambda: not net.r1.pic("summary")["bgpdConnected"], "zebra to miss bgpd")
    connections = [connect(net.r1) for _ in range(33)]
    until(lambda: "have to wait" in net.r1.log("zebra"), "zebra to be full")
    lines = restart(net.r1, "bgpd")
    time.sleep(WATCH_SECONDS)
    assert lines("zebra") == lines("bgpd") == []
    for connection in connections:
        connection.close()
    check_protects(net)


def test_bgpd_slows_down_for_a_zebra_that_keeps_hanging_up(net):
    """The pauses are 0.25, 0.5, 1, 2 and 4 seconds at least. Without them there would be up to 20 connections."""
    net.r1.stop("zebra")
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(str(net.r1.file(SOCKET)))
        net.r1.file(SOCKET).chmod(0o666)
        listener.listen()
        listener.settimeout(60)
        answers, end = 0, time.monotonic() + 5
        while time.monotonic() < end:
            with listener.accept()[0] as urgent:
                urgent.send(urgent.recv(4))
                answers += 1
                listener.accept()[0].close()
    assert answers <= 7
    restart(net.r1, "zebra")
    check_protects(net)


def test_bgpd_says_once_that_it_may_not_connect(net):
    """AppArmor gives the same error as the file's mode."""
    mode = net.r1.file(SOCKET).stat().st_mode
    if build.OWNER.startswith("root:"):
        pytest.skip("root may use any socket")
    net.r1.file(SOCKET).chmod(0)
    lines = restart(net.r1, "bgpd")
    until(lambda: lines("bgpd"), "bgpd's complaint")
    result, output = tool.status(net.r1)
    assert result == 1 and "Problem: bgpd's module is not connected" in output
    (line,) = lines("bgpd")
    assert "permission denied" in line
    net.r1.file(SOCKET).chmod(mode)
    check_protects(net)
