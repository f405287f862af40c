# SPDX-License-Identifier: GPL-2.0-or-later
"""Our rules for AppArmor allow each file that the modules use. This needs no AppArmor in the kernel."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from pic import build
from pic.router import MODULES
from pic.upstreams import Upstreams
from pic.wait import until

STAGE = build.BUILD / "stage"
RULES = STAGE / build.make_variable("sysconfdir").replace("${prefix}", build.make_variable("prefix")).lstrip("/")
# As in AppArmor's own profiles, whose abstractions/frr ends with the last of these lines.
COMMON = "include <abstractions/base>\n@{run}/frr/zserv.api rw,\ninclude if exists <abstractions/frr.d>\n"
OWN = {"zebra": "include <abstractions/frr-pic-zebra>\n", "bgpd": "", "ospfd": ""}
ABI = "/etc/apparmor.d/abi/3.0"


def compiled(rules):
    command = ["apparmor_parser", "--stdout", "--skip-cache", "--quiet", "--Werror", "--kernel-features", ABI]
    command += ["--policy-features", ABI, "-I", RULES / "apparmor.d", "-I", "/etc/apparmor.d"]
    profile = f"include <tunables/global>\nprofile daemon flags=(attach_disconnected) {{\n{rules}}}\n"
    return subprocess.run(command, input=profile.encode(), stdout=subprocess.PIPE, check=True).stdout


def denied(daemon, wanted):
    """The parser makes the smallest automaton, so a rule that allows nothing new leaves its output as it was."""
    rules = COMMON + OWN[daemon]
    before = compiled(rules)
    if compiled(rules + "".join(f"{rule},\n" for rule in wanted)) == before:
        return []
    return [rule for rule in sorted(wanted) if compiled(f"{rules}{rule},\n") != before]


def accesses(trace):
    """Each file that a traced daemon has opened, bound or connected to, as a rule."""
    found = set()
    for line in trace.read_text().splitlines():
        if opened := re.search(r"openat\(.*, (O_[A-Z_|]+).* = \d+<(/.*)>$", line):
            flags, path = opened.groups()
            if "O_PATH" not in flags:
                mode = "mr" if ".so" in Path(path).suffixes else "r" if "O_RDONLY" in flags else "w"
                found.add((path + "/" * ("O_DIRECTORY" in flags), mode))
        elif named := re.search(r'sun_path="(/.*?)"', line):
            found.add((named[1], "rw"))
    # Names with the id of a process or a thread differ from run to run.
    found = {(re.sub(r"(?<=[./])\d+(?=/|$)", "1", path) if ".so" not in path else path, mode) for path, mode in found}
    return {f'"{path.removeprefix(str(STAGE))}" {mode}' for path, mode in found}


def trace_daemons(pic, directory, monkeypatch):
    start_daemon = Upstreams.start_router

    def start_traced(net):
        spawn = net.r1.spawn

        def traced(name, *command):
            options = ["-D", "-f", "--seccomp-bpf", "-z", "-y", "-e", "trace=openat,bind,connect"]
            spawn(name, "strace", *options, "-o", directory / f"{name}-{pic}", *command)

        net.r1.spawn = traced
        start_daemon(net)

    with monkeypatch.context() as patch:
        patch.setattr(Upstreams, "start_router", start_traced)
        with Upstreams(2, pic=pic) as net:
            net.r1.start_daemon("ospfd")
            net.r1.configure("router ospf", f"ip route 10.200.0.0/24 {net.address('u1', 'r1')}")
            net.load(10)
            if pic:
                net.r1.configure("pic ebpf memory 2", "pic ebpf interface to-source", "pic repair-interface to-u2")
                net.r1.configure("pic unreachable receive", "pic withdrawal-burst 500")
                until(lambda: net.r1.pic("summary")["ebpf"]["state"] == "forwarding", "eBPF")
                net.wait_delivery("u1")
                with net.r1.paused("bgpd"):
                    net.r1.pic("verify")
    return {daemon: accesses(directory / f"{daemon}-{pic}") for daemon in MODULES}


def test_rules_allow_what_the_daemons_use_only_with_the_modules(tmp_path, monkeypatch):
    if build.sanitizer_environment() or build.dev_options():
        pytest.skip("AppArmor's profiles are for the frr package, without a sanitizer")
    stock, ours = (trace_daemons(pic, tmp_path, monkeypatch) for pic in (False, True))
    for daemon in MODULES:
        extra = ours[daemon] - stock[daemon]
        assert any("zserv.api.pic" in rule for rule in extra) and any(f"pic/{daemon}.so" in rule for rule in extra)
        assert denied(daemon, extra) == []


@pytest.mark.parametrize("daemon", MODULES)
def test_socket_is_allowed_in_a_pathspace_and_nothing_beside_it(daemon):
    others = ["/etc/shadow r", "/run/frr/zserv.api.other rw"]
    assert denied(daemon, ["/run/frr/zserv.api.pic rw", "/run/frr/blue/zserv.api.pic rw", *others]) == others


def test_only_zebra_gets_capabilities():
    wanted = ["capability bpf", "capability net_admin", "capability perfmon", "capability sys_admin"]
    assert (denied("zebra", wanted), denied("bgpd", wanted)) == ([], wanted)


def test_only_loaded_profiles_are_loaded_again(tmp_path):
    """The parser here is a script that prints its arguments and fails."""
    (tmp_path / "loaded").write_text("bgpd (enforce)\nzebra (complain)\nospfd-other (enforce)\n")
    for name in "bgpd", "ospfd":
        (tmp_path / name).touch()
    (tmp_path / "apparmor_parser").write_text('#!/bin/sh\necho "$@"\nexit 1\n')
    (tmp_path / "apparmor_parser").chmod(0o755)
    script = build.staged("pic/frr-pic-apparmor").read_text()
    script = re.sub(r"(?m)^loaded=.*\nprofiles=.*", f"loaded={tmp_path}/loaded\nprofiles={tmp_path}", script)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-c", script], env=environment, capture_output=True, text=True, check=True)
    assert done.stdout == f"--replace --skip-read-cache --write-cache {tmp_path}/bgpd\n"
    assert "could not be loaded again" in done.stderr
