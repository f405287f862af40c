// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Compares the backups that we hold with those that bgpd would choose now, while bgpd's module
 * walks its tables. A background check mends and counts the differences, and a check for a command
 * reports them. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_BACKUP_CHECK_H
#define PIC_ZEBRA_ROUTES_BACKUP_CHECK_H

#include "channel/channel.h"
#include "zebra/state/vrfs.h"

/* These two handle CHANNEL_CHECK_BEGIN and CHANNEL_CHECK_END. */
void backup_check_begin(uint32_t ticket);
void backup_check_end(void);
/* Handles CHANNEL_CHECK and CHANNEL_UNDECIDED. The caller then calls backups_flush(). */
void backup_check_prefix(const struct vrf_copy *vrf, const struct channel_record *record);
/* Counts and logs a prefix whose backups only a check in the background found to be wrong. */
void backup_check_count_mended(const struct vrf_copy *vrf, const struct pic_prefix *prefix,
			       const char *why);

struct backup_check_request {
	const struct netns *netns;
	bool mend;
	/* This is called on the dataplane thread for each prefix whose backups differ. */
	void (*differs)(uint32_t table, const struct pic_prefix *prefix, void *arg);
	void *arg;
};

/* A check is unanswered if bgpd is not connected, or falls silent. */
enum backup_check_outcome { BACKUP_CHECK_WAITING, BACKUP_CHECK_ANSWERED, BACKUP_CHECK_UNANSWERED };

/*
 * Asks bgpd to run a check. The request must last until backup_check_poll() has returned another
 * outcome than BACKUP_CHECK_WAITING, or until backup_check_cancel(). There is one at a time.
 */
void backup_check_ask(const struct backup_check_request *request);
enum backup_check_outcome backup_check_poll(void);
void backup_check_cancel(void);

#endif
