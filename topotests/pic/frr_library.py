# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR's topotest library, adapted from outside to run on a distribution's packages.

FRR's conftest.py is not used: it kills processes that it did not start.
"""

import os
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

from pic import build
from pic.wait import until

sys.path.insert(0, str(build.frr_topotests()))

from lib import topogen, topotest  # noqa: E402

__all__ = ["adapt", "new_topology", "topogen", "topotest"]


def _kernel_has(module: str, load: bool = True) -> bool:
    """The library reads /proc/modules, which a kernel without modules lacks."""
    return module.startswith("mpls") and Path("/proc/sys/net/mpls").exists()


_set_one_by_one = topotest.fix_netns_limits


def _set_all_at_once(namespace: Any) -> None:
    """The library's own settings for a new namespace. It would start some hundred processes for them."""
    settings = []

    def note(commander: Any, name: str, value: Any, **options: Any) -> None:
        settings.append(f"{name}={' '.join(map(str, value)) if isinstance(value, list) else value}")

    with mock.patch.multiple(topotest, sysctl_assure=note, sysctl_atleast=note):
        _set_one_by_one(namespace)
    namespace.cmd_status(shlex.join(["sysctl", "-qew", *settings]))


def _wait_for_nsenter() -> None:
    """FRR 10.3 takes a node's namespaces for made once they differ from its parent's, as ours do too."""
    from munet.base import Commander

    start = Commander.popen

    def popen(commander: Any, command: Any, **options: Any) -> Any:
        process = start(commander, command, **options)
        if command[0].endswith("/mutini.py"):
            line = Path(f"/proc/{process.pid}/cmdline")
            until(lambda: b"python" in line.read_bytes().split(b"\0")[0], "a node to enter its parent's namespaces")
        return process

    setattr(Commander, "popen", popen)


if (build.frr_topotests() / "munet").is_dir():
    _wait_for_nsenter()


def adapt() -> None:
    topotest.fix_netns_limits = _set_all_at_once
    topotest.module_present = _kernel_has
    topogen.tgen_defaults["frrdir"] = str(build.DAEMONS)
    # It would change the host's own sysctls.
    topotest.fix_host_limits = lambda: None


def new_topology(directory: Path) -> Any:
    """An empty Topogen whose logs go under the directory."""
    adapt()
    # It names its log directory after the test, and knows neither classes nor running without pytest.
    os.environ["PYTEST_CURRENT_TEST"] = "topology.py::run"
    if hasattr(topotest, "g_extra_config"):
        topotest.g_extra_config["rundir"] = str(directory)
    else:
        from munet.config import ConfigOptionsProxy

        config = SimpleNamespace(option=ConfigOptionsProxy.DefNoneObject(), getoption=lambda name: None)
        config.option.rundir = str(directory)
        topotest.g_pytest_config = ConfigOptionsProxy(config)
    return topogen.Topogen(lambda topology: None, "pic")
