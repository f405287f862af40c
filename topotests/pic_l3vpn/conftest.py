# SPDX-License-Identifier: GPL-2.0-or-later
"""These tests need MPLS, VRFs and SRv6. Where the kernel lacks one, they run under QEMU."""

import subprocess
from pathlib import Path

from pic.wait import IS_GUEST

PROBE = """ip link add probe up type vrf table 9 && ip -6 route add ::9 encap seg6 mode encap segs ::1 dev probe &&
    { modprobe -qa mpls_router mpls_iptunnel; test -e /proc/sys/net/mpls; }"""


def pytest_collection_modifyitems(items):
    ours = [item for item in items if item.path.parent == Path(__file__).parent and not IS_GUEST]
    if ours and subprocess.run(["unshare", "--net", "sh", "-c", PROBE], capture_output=True).returncode:
        for item in ours:
            item.add_marker("guest")
