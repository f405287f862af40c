# SPDX-License-Identifier: GPL-2.0-or-later
"""./dev demo"""

import argparse

from bench.measure import measure
from bench.results import Result

parser = argparse.ArgumentParser(prog="./dev demo")
parser.add_argument("--prefixes", type=int, default=100_000)
prefixes = parser.parse_args().prefixes
if not 100 <= prefixes <= 4_000_000:
    parser.error("--prefixes is from 100 to 4000000")

print(f"A router has {prefixes:,} prefixes from each of two upstreams. The preferred one loses carrier.")
for router, label in (("stock", "Stock FRR"), ("pic", "With frr-pic")):
    print(f"{label + ':':14}loading the table and cutting the link ... ", end="", flush=True)
    result = Result(router, "upstreams", "ipv4", prefixes, compat_mode=1)
    list(measure(result, ["carrier"]))
    print(f"traffic lost for {result.loss_msec['carrier'][0]:,} ms")
