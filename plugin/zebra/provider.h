// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Registers our dataplane provider, which takes contexts from zebra and returns their results.
 */
#ifndef PIC_ZEBRA_PROVIDER_H
#define PIC_ZEBRA_PROVIDER_H

/* The main thread calls this once, before the dataplane thread starts. */
void provider_register(void);

#endif
