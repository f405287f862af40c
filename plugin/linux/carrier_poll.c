// SPDX-License-Identifier: GPL-2.0-or-later
#include "carrier_poll.h"

#include <linux/rtnetlink.h>
#include <sys/socket.h>

#include "kernel/clock.h"
#include "kernel/message.h"

#define INTERVAL_USEC 8000
/* The interval grows so that the thread takes at most this fraction of a core. */
#define CPU_DIVISOR 400
#define MAX_INTERVAL_USEC 1000000
/* The cost of a round is smoothed over about this many. */
#define SMOOTHING 8

static void take_link(const struct nlmsghdr *message, void *link)
{
	message_parse_link(message, link);
}

static void ask(struct carrier_poll *poll, uint32_t ifindex)
{
	struct nlmsghdr *request = netlink_begin(&poll->query, RTM_GETLINK, 0);
	struct message_link link = {.up = true};

	message_put_link_question(request, ifindex);
	/* Without a request for an acknowledgement, the answer is one datagram. */
	if (mnl_socket_sendto(poll->query.socket, request, request->nlmsg_len) > 0)
		netlink_read_answer(&poll->query, take_link, &link);
	if (!link.up)
		send(poll->event_fd, request, request->nlmsg_len, MSG_DONTWAIT);
}

/* Waits for this long, and then until there are links to poll. Returns false at the end. */
static bool wait_for_round(struct carrier_poll *poll, uint64_t usec, struct carrier_links *links)
{
	uint64_t due = clock_usec() + usec;
	const struct timespec until = {(time_t)(due / 1000000), (long)(due % 1000000 * 1000)};
	bool goes_on;

	pthread_mutex_lock(&poll->lock);
	if (!poll->must_end)
		pthread_cond_clockwait(&poll->changed, &poll->lock, CLOCK_MONOTONIC, &until);
	while (!poll->must_end && !poll->links.count)
		pthread_cond_wait(&poll->changed, &poll->lock);
	*links = poll->links;
	goes_on = !poll->must_end;
	pthread_mutex_unlock(&poll->lock);
	return goes_on;
}

static void *run(void *arg)
{
	uint64_t interval = INTERVAL_USEC, used = clock_cpu_usec();
	struct carrier_poll *poll = arg;
	struct carrier_links links;

	while (wait_for_round(poll, interval, &links)) {
		uint64_t before = used, wanted;

		for (unsigned int i = 0; i < links.count; i++)
			ask(poll, links.ifindex[i]);
		used = clock_cpu_usec();
		/* One dear round says little: the kernel may have handled a failure in it. */
		wanted = (used - before) * CPU_DIVISOR;
		if (wanted > 2 * interval)
			wanted = 2 * interval;
		interval = (interval * (SMOOTHING - 1) + wanted) / SMOOTHING;
		if (interval < INTERVAL_USEC)
			interval = INTERVAL_USEC;
		if (interval > MAX_INTERVAL_USEC)
			interval = MAX_INTERVAL_USEC;
	}
	return NULL;
}

int carrier_poll_open(struct carrier_poll *poll, int event_fd)
{
	poll->event_fd = event_fd;
	pthread_mutex_init(&poll->lock, NULL);
	pthread_cond_init(&poll->changed, NULL);
	return netlink_open(&poll->query, 0);
}

int carrier_poll_set(struct carrier_poll *poll, const struct carrier_links *links)
{
	int error;

	pthread_mutex_lock(&poll->lock);
	if (!poll->links.count)
		pthread_cond_signal(&poll->changed);
	poll->links = *links;
	pthread_mutex_unlock(&poll->lock);
	if (poll->has_thread || !links->count)
		return 0;
	error = pthread_create(&poll->thread, NULL, run, poll);
	poll->has_thread = !error;
	if (poll->has_thread)
		pthread_setname_np(poll->thread, "zebra_pic_poll");
	return error;
}

void carrier_poll_close(struct carrier_poll *poll)
{
	if (poll->has_thread) {
		pthread_mutex_lock(&poll->lock);
		poll->must_end = true;
		pthread_cond_signal(&poll->changed);
		pthread_mutex_unlock(&poll->lock);
		pthread_join(poll->thread, NULL);
	}
	netlink_close(&poll->query);
}
