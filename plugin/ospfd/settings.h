// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the module's settings, which apply to all OSPF instances, and implements the commands that
 * change them. Main thread only.
 */
#ifndef PIC_OSPFD_SETTINGS_H
#define PIC_OSPFD_SETTINGS_H

#include <stdbool.h>

struct settings {
	bool announces;
	bool receives;
	unsigned int lifetime_seconds;
	/* MAX_Address_Announcement in the Prefix Unreachable Announcement slides. */
	unsigned int threshold;
	/* If this is NULL, only host routes are followed. */
	char *prefix_list;
};

extern struct settings settings;

void settings_init(void);
void settings_free(void);

#endif
