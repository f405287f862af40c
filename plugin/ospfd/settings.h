// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The module's configuration, for all of ospfd's instances, and its commands. Main thread only.
 */
#ifndef PIC_OSPFD_SETTINGS_H
#define PIC_OSPFD_SETTINGS_H

#include <stdbool.h>

struct settings {
	bool announces;
	bool receives;
	unsigned int lifetime_seconds;
	/* The slides' MAX_Address_Announcement. */
	unsigned int threshold;
	/* NULL for host routes only. */
	char *prefix_list;
};

extern struct settings settings;

void settings_init(void);
void settings_free(void);

#endif
