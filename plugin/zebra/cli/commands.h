// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Installs our vtysh commands in zebra. Main thread only.
 */
#ifndef PIC_ZEBRA_CLI_COMMANDS_H
#define PIC_ZEBRA_CLI_COMMANDS_H

void commands_init(void);

#endif
