// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's side of our vtysh commands. Main thread only.
 */
#ifndef PIC_ZEBRA_COMMANDS_H
#define PIC_ZEBRA_COMMANDS_H

void commands_init(void);

#endif
