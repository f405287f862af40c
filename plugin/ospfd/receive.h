// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides which of the prefixes that border routers announce are unreachable, and tells zebra's
 * module. That module decides what the end of an announcement means. Main thread only.
 */
#ifndef PIC_OSPFD_RECEIVE_H
#define PIC_OSPFD_RECEIVE_H

#include "instance.h"

void receive_update(struct instance *instance);
/* Has the next update send every status again. Call when zebra has forgotten them. */
void receive_tell_again(struct instance *instance);
void receive_withdraw_all(struct instance *instance);

#endif
