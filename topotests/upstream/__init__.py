# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR's own topotests, unedited, on stock FRR and with the modules in every router."""
