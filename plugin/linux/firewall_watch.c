// SPDX-License-Identifier: GPL-2.0-or-later
#include "firewall_watch.h"

#include <errno.h>
#include <linux/netfilter/nfnetlink.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "kernel/clock.h"
#include "kernel/iptables.h"
#include "kernel/nftables.h"
#include "pic_memory.h"
#include "pic_prefix.h"

#define BOTH_FAMILIES (1 << PIC_IPV4 | 1 << PIC_IPV6)
/* How often iptables-legacy is read, and how soon a failed reading of nftables is tried again. */
#define INTERVAL_USEC 1000000
/* The next reading waits for this many times the CPU time that the last one took. */
#define CPU_DIVISOR 50
/*
 * A table that belongs to a process ends with it, and the kernel does not announce that. So a check
 * that was found is looked for again after this long, and after a longer wait for the CPU time.
 */
#define REVIEW_USEC 60000000
#define REVIEW_CPU_DIVISOR 1000

/* What only the thread sees. */
struct reader {
	struct firewall_watch *watch;
	struct firewall_checks found;
	uint64_t legacy_due;

	struct netlink events, query;
	/* nftables may have a check that we do not know of. */
	bool has_missed_rules;
	/* Its rules are to be read again, though not before "dump_allowed". */
	bool is_stale;
	uint64_t dump_allowed, review_due;
};

static bool is_readable(int fd)
{
	return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) > 0;
}

/* Only a dump can tell whether a deleted check was the last. Other rules cause no work. */
static void take_event(const struct nlmsghdr *message, void *arg)
{
	uint8_t families = nftables_checked_families(message);
	struct reader *reader = arg;

	if (nftables_is_deletion(message))
		reader->is_stale |= families != 0;
	else
		reader->found.nftables |= families;
}

/* After an overrun, the kernel drops all notifications until the socket is empty. */
static void read_events(struct reader *reader)
{
	if (!reader->events.socket)
		return;
	do {
		if (netlink_drain(&reader->events, take_event, reader))
			reader->has_missed_rules = reader->is_stale = true;
	} while (reader->has_missed_rules &&
		 is_readable(mnl_socket_get_fd(reader->events.socket)) &&
		 !is_readable(reader->watch->stop_fd));
}

static void take_rule(const struct nlmsghdr *message, void *families)
{
	*(uint8_t *)families |= nftables_checked_families(message);
}

static void close_sockets(struct reader *reader)
{
	netlink_close(&reader->events);
	netlink_close(&reader->query);
}

static int dump_rules(struct reader *reader, uint8_t *families)
{
	int error = 0;

	/* Listen first, so that nothing is missed between the dump and the events. */
	if (!reader->events.socket)
		error = netlink_open_netfilter(&reader->events, NETLINK_GROUP(NFNLGRP_NFTABLES));
	if (!error && !reader->query.socket)
		error = netlink_open_netfilter(&reader->query, 0);
	if (!error)
		error = nftables_ask_for_rules(&reader->query);
	if (error)
		return error;
	do {
		error = netlink_read_answer(&reader->query, take_rule, families);
	} while (error == EINPROGRESS && !is_readable(reader->watch->stop_fd));
	return error;
}

static void read_nftables(struct reader *reader)
{
	uint64_t before = clock_cpu_usec(), cost;
	uint8_t families = 0;
	int error = dump_rules(reader, &families);
	/* These are the answers of a kernel without nfnetlink, and of one without nftables. */
	bool has_failed = error && error != EPROTONOSUPPORT && error != EINVAL;

	if (has_failed)
		close_sockets(reader);
	reader->has_missed_rules = has_failed;
	/* A dump during which the rules changed may have skipped some. */
	reader->is_stale = has_failed || reader->query.was_interrupted;
	reader->found.nftables = families | (reader->is_stale ? reader->found.nftables : 0);
	cost = clock_cpu_usec() - before;
	reader->dump_allowed =
		clock_usec() + cost * CPU_DIVISOR + (reader->is_stale ? INTERVAL_USEC : 0);
	reader->review_due = clock_usec() + cost * REVIEW_CPU_DIVISOR + REVIEW_USEC;
}

/* Returns the families that could not be read. */
static uint8_t read_legacy(struct reader *reader)
{
	uint64_t before = clock_cpu_usec();
	uint8_t unread = 0;

	reader->found.iptables_legacy = 0;
	for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++) {
		bool is_checked;

		if (iptables_find_check(family, &is_checked))
			unread |= 1 << family;
		reader->found.iptables_legacy |= is_checked << family;
	}
	reader->legacy_due =
		clock_usec() + (clock_cpu_usec() - before) * CPU_DIVISOR + INTERVAL_USEC;
	return unread;
}

/* The kernel's acknowledgement of an empty request wakes the back end. */
static void publish(struct firewall_watch *watch, const struct firewall_checks *found)
{
	const struct nlmsghdr request = {.nlmsg_len = sizeof(request),
					 .nlmsg_type = NLMSG_NOOP,
					 .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK};
	bool has_changed;

	pthread_mutex_lock(&watch->lock);
	has_changed = memcmp(&watch->latest, found, sizeof(*found)) != 0;
	watch->latest = *found;
	pthread_mutex_unlock(&watch->lock);
	if (has_changed)
		send(watch->event_fd, &request, sizeof(request), MSG_DONTWAIT);
}

/* Waits for a notification, or until a reading is due. Returns false at the end. */
static bool wait_for_work(const struct reader *reader)
{
	const struct mnl_socket *events = reader->events.socket;
	struct pollfd fds[] = {{.fd = reader->watch->stop_fd, .events = POLLIN},
			       {.fd = events ? mnl_socket_get_fd(events) : -1, .events = POLLIN}};
	uint64_t now = clock_usec(), due = reader->legacy_due;

	if (reader->is_stale && reader->dump_allowed < due)
		due = reader->dump_allowed;
	poll(fds, PIC_COUNT(fds), due > now ? (int)((due - now) / 1000 + 1) : 0);
	return !fds[0].revents;
}

static void *run(void *watch)
{
	struct reader reader = {.watch = watch, .has_missed_rules = true, .is_stale = true};
	uint8_t unread_legacy = 0;

	do {
		read_events(&reader);
		reader.is_stale |= reader.found.nftables && clock_usec() >= reader.review_due;
		if (reader.is_stale && clock_usec() >= reader.dump_allowed)
			read_nftables(&reader);
		if (clock_usec() >= reader.legacy_due)
			unread_legacy = read_legacy(&reader);
		reader.found.unread = reader.has_missed_rules ? BOTH_FAMILIES : unread_legacy;
		publish(watch, &reader.found);
	} while (wait_for_work(&reader));
	close_sockets(&reader);
	return NULL;
}

int firewall_watch_open(struct firewall_watch *watch, int event_fd)
{
	int error;

	watch->checks = watch->latest = (struct firewall_checks){.unread = BOTH_FAMILIES};
	watch->event_fd = event_fd;
	watch->stop_fd = eventfd(0, EFD_CLOEXEC);
	if (watch->stop_fd < 0)
		return errno;
	pthread_mutex_init(&watch->lock, NULL);
	error = pthread_create(&watch->thread, NULL, run, watch);
	watch->has_thread = !error;
	if (error)
		close(watch->stop_fd);
	else
		pthread_setname_np(watch->thread, "zebra_pic_rules");
	return error;
}

bool firewall_watch_update(struct firewall_watch *watch)
{
	struct firewall_checks before = watch->checks;

	pthread_mutex_lock(&watch->lock);
	watch->checks = watch->latest;
	pthread_mutex_unlock(&watch->lock);
	return memcmp(&before, &watch->checks, sizeof(before)) != 0;
}

void firewall_watch_close(struct firewall_watch *watch)
{
	if (!watch->has_thread)
		return;
	eventfd_write(watch->stop_fd, 1);
	pthread_join(watch->thread, NULL);
	close(watch->stop_fd);
}
