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
# unshare ignores the usual signals, so it is killed when this program ends.
ISOLATED = ["setpriv", "--pdeathsig", "KILL", "unshare", "--pid", "--kill-child", "--mount-proc", "--net"]


def path_of(suite: str) -> Path:
    return build.frr_topotests() / suite.split("::")[0]


def name_of(suite: str) -> str:
    return path_of(suite).stem.removeprefix("test_")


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
    """How many tests pass with the modules, and how many only on stock. Stock runs only if some test does not pass."""
    name = name_of(suite)
    ours = run(suite, True, directory / "pic" / name)
    passed = sum(ours.values())
    stock = run(suite, False, directory / "stock" / name) if not passed or passed < len(ours) else {}
    broken = [test for test in stock if stock[test] and not ours.get(test) and test not in suites.DIFFERING]
    lines = [f"{name}: {passed} of {len(ours)} tests pass"]
    lines += [f"  {test}: FAILED, but passes on stock" for test in broken]
    lines += [f"  {test}: does not pass on stock either" for test in ours if not ours[test] and test not in broken]
    # A suite that runs neither way proves nothing, and must not go unnoticed.
    is_void = not passed and not broken
    lines += [f"  nothing in it passes: {suites.FAILING_ON_SOME_VERSIONS.get(name, 'FAILED')}"] * is_void
    print("\n".join(lines), flush=True)
    return passed, len(broken) + (is_void and name not in suites.FAILING_ON_SOME_VERSIONS)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev test --upstream")
    parser.add_argument("suites", nargs="*", help="directories or files of FRR's tests/topotests")
    parser.add_argument("--few", action="store_true", help="only the short list")
    parser.add_argument("--jobs", type=int, default=2 * (os.cpu_count() or 1), help="suites to run at once")
    options = parser.parse_args()
    for suite in options.suites:
        if not path_of(suite).exists():
            parser.error(f"this FRR has no suite {suite}")
    listed = suites.FEW if options.few else suites.ALL
    chosen = options.suites or [suite for suite in listed if path_of(suite).exists()]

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
