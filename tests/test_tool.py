# SPDX-License-Identifier: GPL-2.0-or-later
"""frr-pic's edits of the daemons file, checked by the command lines that FRR's scripts would make of it."""

import getopt
import os
import re
import subprocess

import pytest

from pic import build

STOCK = """\
# Try "-M dplane_pic" here, if it's installed.
bgpd=yes
zebra_options="  -A 127.0.0.1 -s 90000000"
bgpd_options="   -A 127.0.0.1"
ospfd_options="  -A 127.0.0.1"
#frr_global_options="-M pic"
"""
WITHOUT = {
    "stock": STOCK,
    "crlf": STOCK.replace("\n", "\r\n"),
    "empty file": "",
    "empty values": "zebra_options=\"\"\nbgpd_options=''\n",
    "empty values, crlf": "zebra_options=\"\"\r\nbgpd_options=''\r\n",
    "missing lines": "bgpd=yes\n",
    "missing lines, crlf": "bgpd=yes\r\n",
    "single quotes": "zebra_options='-A 127.0.0.1'\nbgpd_options='-A ::1' # -M pic\n",
    "no quotes": "zebra_options=-r\nbgpd_options=\n",
    "other modules": 'zebra_options="-M dplane_fpm_nl -M topic"\nbgpd_options="-M rpki -Mpickle"\n',
    "set twice": 'zebra_options="-r"\nexport zebra_options="-s 9"\nbgpd_options="-r"\nbgpd_options+=" -A ::1"\n',
    "several lines": 'zebra_options="-r \\\n  -s 9"\n',
    "branches": 'if true; then\n  zebra_options="-r"\nelse\n  zebra_options="-s 9"\nfi\n',
    "global options": 'frr_global_options="-A 127.0.0.1"\n',
}
WITH = {
    "manual": 'zebra_options="-A ::1 -M dplane_pic"\nbgpd_options="-A ::1 -M pic"\n',
    "joined": "zebra_options='-Mdplane_pic -r'\nbgpd_options=-Mpic\n",
    "whole names": 'zebra_options="-M /opt/m/dplane_pic.so"\nbgpd_options="-M\tbgpd_pic" # "so"\n',
    "after a flag": 'zebra_options="-rM dplane_pic"\nbgpd_options="-M \'pic\'"\n',
    "by a variable": 'ours="-M pic"\nzebra_options="-M dplane_pic"\nbgpd_options="-r $ours"\n',
}
# With most of these a daemon does not start.
WRONG = {
    "global": 'frr_global_options="-A ::1 -M pic"\n',
    "global for zebra": 'frr_global_options="-M dplane_pic"\nzebra_options="-r"\n',
    "long": 'zebra_options="--module dplane_pic"\nbgpd_options="--module=pic -M rpki"\n',
    "twice": 'zebra_options="-M dplane_pic -r -Mdplane_pic"\n',
    "swapped": 'zebra_options="-M pic"\nbgpd_options="-M dplane_pic"\n',
    "name ends in a carriage return": 'zebra_options="-r -M dplane_pic"\r\nbgpd_options="-M pic"\r\n',
}
OURS = re.compile(r"(.*/)?(dplane_|bgpd_|ospfd_)?pic(\.so)?\r?")


class Machine:
    """The tool as built, with its two directories moved."""

    def __init__(self, directory):
        self.file = directory / "daemons"
        self.tool = directory / "frr-pic"
        self.modules = directory / "modules"
        self.modules.mkdir()
        for name in "dplane", "bgpd", "ospfd":
            (self.modules / f"{name}_pic.so").touch()
        text = (build.BUILD / "frr-pic").read_text()
        self.tool.write_text(re.sub(r"(?m)^modules=.*\nconfig=.*", f"modules={self.modules}\nconfig={directory}", text))

    def run(self, *arguments, status=0):
        done = subprocess.run(["bash", self.tool, *arguments], capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def options(self, daemon):
        """Our modules, and all other options, as the daemon would get them from frrcommon.sh."""
        script = f'. "$0" 2>/dev/null; eval "printf \'%s\\0\' -d $frr_global_options ${daemon}_options"'
        words = subprocess.check_output(["bash", "-c", script, self.file]).decode().split("\0")[:-1]
        found, _ = getopt.gnu_getopt(words, "drA:s:M:", ["module="])
        ours = [value for name, value in found if name in ("-M", "--module") and OURS.fullmatch(value)]
        return ours, [(name, value.strip()) for name, value in found if value not in ours]

    def all_options(self):
        ours, others = zip(*map(self.options, ("zebra", "bgpd", "staticd")))
        return list(ours), others

    def blocks_removal(self):
        script = '. "$0"; files_that_load "$1"'
        return subprocess.check_output(["bash", "-c", script, build.TOP / "plugin/tools/daemons.sh", self.file.parent])


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def cases(texts):
    return pytest.mark.parametrize("text", [text.encode() for text in texts.values()], ids=list(texts))


@cases(WITHOUT | WRONG)
def test_enable_adds_each_module_once(machine, text):
    machine.file.write_bytes(text)
    _, others = machine.all_options()
    assert "Nothing was restarted" in machine.run("enable")
    assert machine.all_options() == ([["dplane_pic"], ["pic"], []], others)
    assert not re.search("--module.(dplane_)?pic\\b", machine.file.read_text())
    edited = machine.file.stat()
    assert "already" in machine.run("enable")
    assert (machine.file.stat().st_ino, machine.file.stat().st_mtime_ns) == (edited.st_ino, edited.st_mtime_ns)
    assert machine.file.with_suffix(".frr-pic.bak").read_bytes() == text


@cases(WITHOUT)
def test_disable_undoes_enable(machine, text):
    machine.file.write_bytes(text)
    assert not machine.blocks_removal()
    assert "does not load" in machine.run("disable")
    machine.run("enable")
    assert machine.blocks_removal()
    machine.run("disable")
    assert machine.file.read_bytes() == text


@cases(WITH)
def test_enable_knows_every_spelling(machine, text):
    machine.file.write_bytes(text)
    assert "already" in machine.run("enable")
    assert machine.file.read_bytes() == text


@cases(WITH | WRONG)
def test_disable_knows_every_spelling(machine, text):
    machine.file.write_bytes(text)
    _, others = machine.all_options()
    assert machine.blocks_removal()
    machine.run("disable")
    assert machine.all_options() == ([[], [], []], others)
    assert not machine.blocks_removal()


def test_last_line_without_an_end(machine):
    machine.file.write_text('bgpd_options="-r"')
    machine.run("enable", "ospfd", "bgpd")
    assert [machine.options(daemon)[0] for daemon in ("zebra", "bgpd", "ospfd")] == [[], ["pic"], ["pic"]]


def test_link_owner_and_mode_are_kept(machine, tmp_path):
    real = tmp_path / "real"
    real.write_text(STOCK)
    real.chmod(0o640)
    os.chown(real, 12, 34)
    machine.file.symlink_to(real)
    machine.run("enable")
    assert machine.file.is_symlink() and "-M pic" in real.read_text().splitlines()[3]
    assert (real.stat().st_mode & 0o777, real.stat().st_uid, real.stat().st_gid) == (0o640, 12, 34)


def test_pathspace_has_a_file_of_its_own(machine, tmp_path):
    machine.file.write_text(STOCK)
    (tmp_path / "blue").mkdir()
    (tmp_path / "blue/daemons").write_text(STOCK)
    assert "frr@blue" in machine.run("-N", "blue", "enable")
    assert machine.file.read_text() == STOCK
    assert machine.blocks_removal().decode() == f"{tmp_path}/blue/daemons\n"


@pytest.mark.parametrize(
    "text, arguments, complaint",
    [
        ('zebra_options="-r\n', ["enable"], "cannot read"),
        ("exit 0\n", ["enable"], "cannot read"),
        ('name=pic\nbgpd_options="-M $name"\n', ["disable"], "by hand"),
        ("readonly zebra_options=-r\n", ["enable"], "by hand"),
        (STOCK, ["enable", "ripd"], 'not for "ripd"'),
        (STOCK, ["-N", "../x", "enable"], "pathspace"),
        (STOCK, ["-N", "red", "enable"], "there is no file"),
        (STOCK, ["start"], "usage"),
    ],
)
def test_refusal_changes_nothing(machine, text, arguments, complaint):
    machine.file.write_text(text)
    assert complaint in machine.run(*arguments, status=2)
    assert machine.file.read_text() == text


def test_module_that_is_not_installed_is_not_enabled(machine):
    machine.file.write_text(STOCK)
    (machine.modules / "bgpd_pic.so").unlink()
    assert "bgpd would not start" in machine.run("enable", status=2)
    assert machine.file.read_text() == STOCK
