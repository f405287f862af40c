# SPDX-License-Identifier: GPL-2.0-or-later
"""Follows doc/tutorial.md on an installed router, with the page's own frr.conf, commands and output."""

import contextlib
import os
import re
import shlex
import signal

import pytest

from pic import build, table
from pic.installed import MODULES, TOOL, Installed
from pic.wait import until

pytestmark = pytest.mark.host_only("it compiles and installs the modules")
PAGE = (build.TOP / "doc/tutorial.md").read_text()
SHARED_PREFIXES = 1000
ONLY_FROM_U1 = range(SHARED_PREFIXES, SHARED_PREFIXES + 5)
# The parts of the output that may differ from the page. Each pattern's group is kept, and the rest is not compared.
VARIABLE = [
    # Ids, and the counts of members and of writes, depend on the order in which routes arrive.
    r"(pathlist |kernel group )\d+",
    r"( groups, )\d+",
    r"(Writes: +)\d+ of routes, \d+ of nexthops",
    # These counts include the connected routes, to which newer versions of FRR add a local route for each address.
    r"^(ipv[46](?: +\d+){3}) +\d+",
    r" +\d+(  connected-or-kernel)",
    r"(Chain: +)\d+ leaves, \d+ pathlists, \d+ next hops",
    # These are the time of a repair, and how long it took.
    r"^()\d{4}-\S+Z",
    r" +\d+(  link )",
]


class TutorialRouter(Installed):
    def config(self):
        (config,) = re.findall(r"^```frr\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
        return config


@pytest.fixture
def net():
    with TutorialRouter(2, blocks=[table.IPV4], compat_mode=1) as network:
        try:
            yield network
        finally:
            network.init("stop")


def steps(section):
    """Each command in a numbered section of the page, as its node, its prompt, its text and its output."""
    (text,) = re.findall(rf"^## {section}\. (.*?)^## ", PAGE, re.DOTALL | re.MULTILINE)
    sessions = "".join(re.findall(r"^```console\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    found = re.findall(r"^(\w+)([$#]) (.*)\n((?:(?!\w+[$#] ).*\n)*)", sessions, re.MULTILINE)
    assert found, f"section {section} has no commands"
    return found


def masked(output):
    for pattern in VARIABLE:
        output = re.sub(pattern, r"\1*", output, flags=re.MULTILINE)
    return output


def check_output(command, output, expected):
    assert masked(output) == masked(expected), f'"{command}" printed:\n{output}'
    return True


def follow(net, node, prompt, command, expected):
    if prompt == "#":
        until(lambda: check_output(command, net[node].vtysh(command), expected), "the page's output")
    elif command == "sudo systemctl restart frr":
        # The lab has no systemd, so it runs the script that the unit would.
        net.init("restart")
    else:
        words = [TOOL if word == "frr-pic" else word for word in shlex.split(command.removeprefix("sudo "))]
        output = net[node].run(*words).replace(build.make_variable("FRR_CONFIG_DIR") or "/etc/frr", "/etc/frr")
        check_output(command, output, expected)


@contextlib.contextmanager
def bgpd_paused(router):
    pid = int(router.run("cat", "/run/frr/bgpd.pid"))
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def test_tutorial(net):
    def follow_all(some_steps):
        for step in some_steps:
            follow(net, *step)

    # These are the two steps of "./dev install" that follow the build.
    net.r1.run("make", "-s", "-C", build.BUILD, "install")
    net.r1.run(MODULES / "pic/frr-pic-vtysh", "on")
    follow_all(steps(2))

    unprotected = net.own(map(table.IPV4.address, ONLY_FROM_U1))
    net.birds["u1"].routes("extra", map(table.IPV4.prefix, ONLY_FROM_U1))
    net.announce(SHARED_PREFIXES)
    until(lambda: net.r1.coverage("protectedByKernel") == SHARED_PREFIXES, "the backups")
    net.wait_delivery("u1", addresses=net.probed + unprotected)
    net.r1.wait_quiet()
    follow_all(steps(3) + steps(4))

    # While bgpd is paused, only the standby can deliver the packets.
    failure, *questions = steps(5)
    with bgpd_paused(net.r1):
        follow(net, *failure)
        until(lambda: net.r1.pic("events")["events"], "the repair")
        net.check_delivery("u2")
        assert net.burst(unprotected).dark == set(unprotected)
    net.wait_rib("u2")
    net.r1.wait_quiet()
    follow_all(questions)
    net.check_delivery("u2")

    restoration, *questions = steps(6)
    follow(net, *restoration)
    net.wait_delivery("u1", addresses=net.probed + unprotected)
    net.wait_standby("u2")
    follow_all(questions)
