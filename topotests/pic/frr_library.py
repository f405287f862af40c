# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR's topotest library, adapted from outside to run on a distribution's packages.

FRR's conftest.py is not used: it kills processes that it did not start.
"""

import os
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pic import build

sys.path.insert(0, str(build.frr_topotests()))

from lib import topogen, topotest  # noqa: E402

__all__ = ["adapt", "new_topology", "topogen", "topotest"]


def _kernel_has(module: str, load: bool = True) -> bool:
    """The library reads /proc/modules, which a kernel without modules lacks."""
    return module.startswith("mpls") and Path("/proc/sys/net/mpls").exists()


def adapt() -> None:
    topotest.module_present = _kernel_has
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
