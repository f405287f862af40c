# SPDX-License-Identifier: GPL-2.0-or-later
"""The benchmark and the demo. They share the tests' topologies, and assert nothing."""
