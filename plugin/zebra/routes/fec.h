// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells the label leaves of BGP-LU which prefix each is for. An LSP's context does not name it, so
 * this reads zebra's table of FECs, which binds prefixes to local labels. Main thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_FEC_H
#define PIC_ZEBRA_ROUTES_FEC_H

/* Begins a walk of the table, in slices, if one is due. Call it periodically. */
void fec_poll(void);

#endif
