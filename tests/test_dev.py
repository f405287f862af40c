# SPDX-License-Identifier: GPL-2.0-or-later
"""configure and ./dev say why they refuse."""

import os
import re
import subprocess

import pytest

from pic import build


def run(*command, **options):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    return done.returncode, done.stdout


def configure_for(directory, version, *options):
    """Runs configure for an FRR that differs from the real one in its version."""
    frr = directory / "frr"
    (frr / "lib").mkdir(parents=True, exist_ok=True)
    for name in "config.h", "lib/version.h", "lib/route_types.h":
        (frr / name).touch()
    with open(f"{build.make_variable('FRR_BUILD')}/Makefile") as real:
        (frr / "Makefile").write_text(re.sub(r"(?m)^(PACKAGE_VERSION =).*", rf"\1 {version}", real.read()))
    # Without a compiler, configure ends just after it has checked the version.
    places = [f"--with-frr-source={build.make_variable('FRR_SOURCE')}", f"--with-frr-build={frr}"]
    return run(build.TOP / "configure", *places, "CC=false", *options, cwd=directory)[1]


@pytest.mark.parametrize("version", ["10.20.0", "11.0-dev"])
def test_newer_frr_is_refused_unless_asked_for(tmp_path, version):
    output = configure_for(tmp_path, version)
    assert re.search("error: .* is newer than .* --enable-untested-frr", output) and "C compiler" not in output
    output = configure_for(tmp_path, version, "--enable-untested-frr")
    assert "WARNING: frr-pic was not tested" in output and "C compiler" in output


@pytest.mark.parametrize("version, is_tested", [("9.0.5", False), ("10.2.1", False), ("10.3.9", True)])
def test_older_frr_draws_a_warning_unless_tested(tmp_path, version, is_tested):
    output = configure_for(tmp_path, version)
    assert "C compiler" in output and ("WARNING: frr-pic was not tested" in output) != is_tested


def test_configure_and_the_manual_list_the_same_series():
    tested = re.search(r"(?m)^tested='(.*)'", (build.TOP / "configure.ac").read_text())[1].split()
    assert re.findall(r"(?m)^\| (\d+\.\d+)", (build.TOP / "doc/install.md").read_text()) == tested


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        (["demo", "--on"], "--on needs a value"),
        (["demo", "--on", "../x"], "not the name of a Debian suite"),
        (["demo", "--frr-source", "/nonexistent"], "there is no directory"),
        (["demo", "--frr-source=/"], "has not been configured"),
        (["test", "--kernel", "../x"], "is neither a kernel package"),
        (["test", "--kernel", "linux-image-0.1-amd64"], "apt has no kernel linux-image-0.1-amd64"),
        (["demo", "--kernel=6.1"], "--kernel goes only with test"),
        (["install", "now"], "does not take now"),
        (["fly"], 'no verb "fly"'),
    ],
)
def test_dev_says_why(arguments, complaint):
    status, output = run(build.TOP / "dev", *arguments)
    assert status == 2 and complaint in output.splitlines()[-1]


def test_unknown_suite_is_named(tmp_path):
    status, output = run(build.TOP / "dev", "demo", "--on", "nosuch", env=os.environ | {"XDG_CACHE_HOME": tmp_path})
    assert (status, output) == (2, 'dev: debootstrap does not know the suite "nosuch"; try bookworm or trixie\n')


def test_step_shows_output_only_on_failure(tmp_path):
    script = 'set -e; . build-aux/step.sh; say() { echo "$1"; $1; echo on; }; step One say true; step Two say false'
    status, output = run("bash", "-c", script, cwd=build.TOP, env=os.environ | {"TMPDIR": tmp_path})
    (log,) = tmp_path.iterdir()
    assert (status, output) == (2, f"One\nTwo\nfalse\ndev: two failed with status 1; the whole log is in {log}\n")
