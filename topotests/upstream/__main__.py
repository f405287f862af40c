# SPDX-License-Identifier: GPL-2.0-or-later
"""./dev test --upstream"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from pic import build
from upstream import suites

SUITE_SECONDS = 1500
# FRR's conftest.py ends processes that it takes for leftovers. Here it sees only its own.
ISOLATED = ["unshare", "--pid", "--kill-child", "--mount-proc", "--net"]


def run(suite: str, modules: bool, directory: Path) -> dict[str, bool]:
    """Whether each test passed. Skipped ones have not."""
    directory.mkdir(parents=True)
    results = directory / "results.xml"
    pytest = [sys.executable, "-m", "pytest", "-s", "-p", "upstream.plugin", "-p", "no:cacheprovider"]
    # The shell, as process 1, reaps the daemons.
    command = [*ISOLATED, "sh", "-c", '"$@"; exit', "sh", "timeout", str(SUITE_SECONDS), *pytest]
    with open(directory / "output", "w") as log:
        subprocess.run(
            [*command, f"--rundir={directory}", f"--junitxml={results}", suite],
            cwd=build.frr_topotests(),
            env=os.environ | {"PIC_MODULES": "yes" if modules else ""},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    outcomes: dict[str, bool] = {}
    for case in ElementTree.parse(results).iter("testcase") if results.exists() else []:
        name = f"{case.get('classname', '').split('.')[-1]}.{case.get('name')}"
        outcomes[name] = outcomes.get(name, True) and not {"failure", "error", "skipped"} & {part.tag for part in case}
    return outcomes


def compare(suite: str, directory: Path) -> tuple[int, int]:
    """Of the tests that pass on stock, how many pass with the modules and how many do not."""
    name = suite.split("/")[0]
    stock = run(suite, False, directory / "stock" / name)
    ours = run(suite, True, directory / "pic" / name)
    counted = [test for test, passed in stock.items() if passed]
    broken = [test for test in counted if not ours.get(test)]
    lines = [f"{name}: of {len(stock)} tests {len(counted)} pass on stock, {len(counted) - len(broken)} with us too"]
    lines += [f"  {test}: {suites.DIFFERING.get(test, 'FAILED')}" for test in broken]
    print("\n".join(lines), flush=True)
    # A suite that stock cannot run at all proves nothing.
    return len(counted) - len(broken), sum(test not in suites.DIFFERING for test in broken) + (not counted)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev test --upstream")
    parser.add_argument("suites", nargs="*", help="directories of FRR's tests/topotests")
    parser.add_argument("--few", action="store_true", help="only the short list")
    parser.add_argument("--jobs", type=int, default=2 * (os.cpu_count() or 1))
    options = parser.parse_args()
    chosen = options.suites or (suites.FEW if options.few else suites.ALL)

    directory = Path(tempfile.mkdtemp(prefix="frr-pic-upstream-"))
    directory.chmod(0o755)
    with ThreadPoolExecutor(options.jobs) as pool:
        passed, failed = map(sum, zip(*pool.map(lambda suite: compare(suite, directory), chosen)))
    if failed:
        print(f"The logs are in {directory}")
    else:
        shutil.rmtree(directory)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


sys.exit(main())
