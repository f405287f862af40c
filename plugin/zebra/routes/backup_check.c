// SPDX-License-Identifier: GPL-2.0-or-later
#include "backup.h"

#include "backup_check.h"
#include "rescan.h"
#include "zebra/state/connections.h"

/* bgpd's module sends something four times a second for as long as bgpd runs. */
#define SILENCE_USEC 2000000L
/* This leaves a wide margin: checking a million prefixes takes a few seconds. */
#define PATIENCE_USEC 120000000L
/* The log names at most one mended prefix in this time. */
#define LOG_PAUSE_USEC 10000000L

/* The ticket of the check that bgpd is running. */
static uint32_t running;

/* The command that is waiting for a check. There is none unless "request" is set. */
static struct {
	const struct backup_check_request *request;
	uint32_t ticket;
	bool is_answered;
	struct timeval began;
	/* The count of bgpd's datagrams, and when we last saw it change. */
	uint64_t heard;
	struct timeval last_heard;
} command;

static bool is_for_command(void)
{
	return command.request && running == command.ticket;
}

void backup_check_count_mended(const struct vrf_copy *vrf, const struct pic_prefix *prefix,
			       const char *why)
{
	static struct timeval last_logged;
	char text[PIC_PREFIX_STRLEN];

	vrf->netns->backups_mended++;
	if (timerisset(&last_logged) && monotime_since(&last_logged, NULL) < LOG_PAUSE_USEC)
		return;
	monotime(&last_logged);
	zlog_warn("PIC: mended the backups of %s in VRF %s: %s", pic_prefix_str(prefix, text),
		  vrf->name, why);
}

void backup_check_begin(uint32_t ticket)
{
	running = ticket;
	backups_begin_walk();
}

void backup_check_prefix(const struct vrf_copy *vrf, const struct channel_record *record)
{
	struct pic_leaf *leaf = pic_leaf_find(vrf->table, &record->prefix);
	const struct backup_check_request *request = command.request;

	if (leaf)
		backups_confirm(route_of(leaf));
	/* The traits follow a change of the peers only a second later, so they are not compared. */
	if (leaf && record->type == CHANNEL_CHECK && record->traits)
		backups_set_traits((struct leaf_ref){vrf->netns, vrf->table, leaf}, record->traits);
	if (record->type == CHANNEL_UNDECIDED ||
	    backup_set_equals(leaf ? route_of(leaf)->backup_set : NULL, record))
		return;
	if (running == CHANNEL_IN_BACKGROUND) {
		backup_check_count_mended(vrf, &record->prefix, "bgpd would choose others");
		backups_take(vrf, record);
	} else if (is_for_command() && vrf->netns == request->netns) {
		request->differs(vrf->table->id, &record->prefix, request->arg);
		if (request->mend)
			backups_take(vrf, record);
	}
}

void backup_check_end(void)
{
	bool has_stale = backups_end_walk();
	struct netns *netns;

	command.is_answered |= is_for_command();
	if (running != CHANNEL_IN_BACKGROUND)
		return;
	FOR_EACH_NETNS (netns)
		if (has_stale)
			rescan_all(netns);
}

void backup_check_ask(const struct backup_check_request *request)
{
	command.request = request;
	command.ticket = command.ticket % UINT32_MAX + 1;
	command.is_answered = false;
	monotime(&command.began);
	connections_tell_bgpd(
		&(struct channel_record){.type = CHANNEL_VERIFY, .primaries = command.ticket});
}

enum backup_check_outcome backup_check_poll(void)
{
	if (command.heard != connections_bgpd_datagrams()) {
		command.heard = connections_bgpd_datagrams();
		monotime(&command.last_heard);
	}
	if (!command.is_answered && connections_include_bgpd() &&
	    monotime_since(&command.last_heard, NULL) <= SILENCE_USEC &&
	    monotime_since(&command.began, NULL) <= PATIENCE_USEC)
		return BACKUP_CHECK_WAITING;
	backup_check_cancel();
	return command.is_answered ? BACKUP_CHECK_ANSWERED : BACKUP_CHECK_UNANSWERED;
}

void backup_check_cancel(void)
{
	command.request = NULL;
}
