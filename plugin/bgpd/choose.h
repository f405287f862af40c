// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses a prefix's backups: the paths that bgpd will select once the primaries
 * are gone, so that traffic moves once. It changes nothing in bgpd, and its
 * result holds until bgpd's next event. Main thread only.
 */
#ifndef PIC_BGPD_CHOOSE_H
#define PIC_BGPD_CHOOSE_H

#include "compat/bgpd_api.h"

#include "channel/channel.h"

/* Why a prefix has no backup. */
enum lack {
	LACK_NOTHING,
	LACK_DISABLED,
	LACK_BEST_PATH,
	/*
	 * The best path is not plain (see path.h), or the table map or the path's distance keeps it
	 * out of the FIB.
	 */
	LACK_NOT_INSTALLED,
	LACK_BLACKHOLE,
	/* From here on, each reason means that some other path passed more of the tests. */
	LACK_ONLY_PATH,
	LACK_VALID_PATH,
	LACK_DIVERSE_PATH,
	LACK_ROUTE_MAP,
	/* The path that bgpd will select next cannot carry traffic as a backup. */
	LACK_SUITABLE_PATH,
	/* The table map denies that path, or gives it a next hop that bgpd does not track. */
	LACK_TABLE_MAP,
	/* That path's distance is 255. */
	LACK_DISTANCE,
};

struct choice {
	enum lack lack;
	unsigned int primary_count;
	struct bgp_path_info *primaries[MULTIPATH_NUM];
	/* The channel's tag for the next hops that zebra is given for the primaries. */
	uint32_t tag;
	/* The backups from index "first_count" on are used once the earlier ones are gone too. */
	unsigned int first_count;
	unsigned int backup_count;
	struct bgp_path_info *backups[CHANNEL_MAX_BACKUPS];
	/* The same backups, as zebra would be given them. */
	struct channel_path described[CHANNEL_MAX_BACKUPS];
};

void choose_backups(struct bgp_dest *dest, struct choice *choice);
const char *lack_str(enum lack lack);

#endif
