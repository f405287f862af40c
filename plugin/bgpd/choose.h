// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses a prefix's backups: the paths that bgpd will select once the primaries
 * are gone, so that traffic moves once. It changes nothing in bgpd, and its
 * result holds until bgpd's next event. Main thread only.
 */
#ifndef PIC_BGPD_CHOOSE_H
#define PIC_BGPD_CHOOSE_H

#include "compat/bgpd_api.h"

#include "common/channel.h"

/* Why a prefix has no backup. */
enum lack {
	LACK_NOTHING,
	LACK_DISABLED,
	LACK_BEST_PATH,
	/* The best path is local or from EVPN, or a table map may change it. */
	LACK_NOT_INSTALLED,
	LACK_BLACKHOLE,
	/* From here on, each says that some other path got further than the last. */
	LACK_ONLY_PATH,
	LACK_VALID_PATH,
	LACK_DIVERSE_PATH,
	LACK_ROUTE_MAP,
	/* What bgpd will select next is no path that traffic can be sent along. */
	LACK_SUITABLE_PATH,
};

struct choice {
	enum lack lack;
	unsigned int primary_count;
	struct bgp_path_info *primaries[MULTIPATH_NUM];
	/* Of the backups, those from "first_count" on serve once the others are gone too. */
	unsigned int first_count;
	unsigned int backup_count;
	struct bgp_path_info *backups[CHANNEL_MAX_BACKUPS];
};

void choose_backups(struct bgp_dest *dest, struct choice *choice);
const char *lack_str(enum lack lack);

#endif
