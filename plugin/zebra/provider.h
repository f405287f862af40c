// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The dataplane provider: contexts from zebra in, results out.
 */
#ifndef PIC_ZEBRA_PROVIDER_H
#define PIC_ZEBRA_PROVIDER_H

/* Main thread, once, before the dataplane thread starts. */
void provider_register(void);

#endif
