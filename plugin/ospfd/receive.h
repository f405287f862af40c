// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The receiver: decides which announced prefixes are unreachable, and tells zebra's
 * module. What an announcement's end means is decided there. Main thread only.
 */
#ifndef PIC_OSPFD_RECEIVE_H
#define PIC_OSPFD_RECEIVE_H

#include "instance.h"

void receive_update(struct instance *instance);
/* zebra has forgotten everything. */
void receive_tell_again(struct instance *instance);
void receive_withdraw_all(struct instance *instance);

#endif
