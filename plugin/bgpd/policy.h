// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Notices changes of policy, which alter backups without a best-path selection, and asks for
 * a resync. Main thread only.
 */
#ifndef PIC_BGPD_POLICY_H
#define PIC_BGPD_POLICY_H

/* Call after bgpd has set up its own route maps. */
void policy_init(void);
/* Call every second or so, for the changes of which bgpd gives no notice. */
void policy_poll(void);

#endif
