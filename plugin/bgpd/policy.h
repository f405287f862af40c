// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Offers backups again when the route map that limits them changes, or a list
 * that it uses. Main thread only.
 */
#ifndef PIC_BGPD_POLICY_H
#define PIC_BGPD_POLICY_H

/* Call after bgpd has set up its own route maps. */
void policy_init(void);
void policy_stop(void);

#endif
