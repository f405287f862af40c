# SPDX-License-Identifier: GPL-2.0-or-later
"""What the topotests, the demo and the benchmark share."""
