// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Implements the vtysh commands that bgpd carries out. Main thread only.
 */
#ifndef PIC_BGPD_COMMANDS_H
#define PIC_BGPD_COMMANDS_H

void commands_init(void);

#endif
