# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs frr-pic as it was built, on a router that has the staged modules and no installation."""

import re

from pic import build
from pic.router import MODULES, Router


def status(router: Router) -> tuple[int, str]:
    """The router's daemons file is made to enable all modules."""
    router.write("/etc/frr/daemons", "".join(f'{name}_options="-M {file[:-3]}"\n' for name, file in MODULES.items()))
    text = (build.BUILD / "frr-pic").read_text()
    for name, value in ("modules", build.staged("")), ("vtysh", build.stock_vtysh()):
        text = re.sub(rf"(?m)^{name}=.*", f"{name}='{value}'", text)
    return router.attempt("bash", "-c", text, "frr-pic", "status")
