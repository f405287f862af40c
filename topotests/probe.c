// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Measures loss per destination (RFC 6413's route-specific method).
 *
 *   probe SOURCE_NETNS SINK_NETNS INTERVAL_USEC MAX_ROUNDS ADDRESS...
 *
 * Each round sends one UDP packet to every address, which the sink must own. It
 * prints "ready" after the first, and a JSON report after the last or when its
 * input closes. A round that is late is made up for, so a count is also a time.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MAX_TARGETS 1024
#define MAX_LINKS 64
#define MAX_ROUNDS 3600000
/* Time for a packet that is still on its way; in parts, so that one stall cannot use it up. */
#define LINGER_MSEC 10
#define LINGER_PARTS 5
#define ROOM_MSEC 1000

struct packet {
	uint32_t target;
	uint32_t round;
};

struct target {
	const char *name;
	struct sockaddr_in6 address;
	unsigned int received;
	unsigned int next_round;
	unsigned int longest_gap;
	/* The sink's links that it came in on, by position in "links". */
	unsigned int via[MAX_LINKS];
	unsigned int last_link;
	unsigned int moves;
};

static struct target targets[MAX_TARGETS];
static unsigned int target_count;
static unsigned int links[MAX_LINKS], link_count;

static void check(bool ok, const char *what)
{
	if (ok)
		return;
	perror(what);
	exit(1);
}

static void enter(const char *namespace)
{
	int fd = open(namespace, O_RDONLY);

	check(fd >= 0 && !setns(fd, CLONE_NEWNET), namespace);
	close(fd);
}

/* One socket serves both families. */
static int open_socket(struct sockaddr_in6 *address)
{
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK, 0), on = 1, size = 32 << 20;
	socklen_t length = sizeof(*address);

	check(fd >= 0, "socket");
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size));
	setsockopt(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, &on, sizeof(on));
	check(!bind(fd, (struct sockaddr *)address, length), "the sink does not own an address");
	check(!getsockname(fd, (struct sockaddr *)address, &length), "getsockname");
	return fd;
}

static void add_target(const char *name, in_port_t port)
{
	struct target *target = &targets[target_count++];
	char text[INET6_ADDRSTRLEN + 8];

	snprintf(text, sizeof(text), "%s%s", strchr(name, ':') ? "" : "::ffff:", name);
	*target = (struct target){.name = name, .address.sin6_family = AF_INET6};
	errno = EINVAL;
	check(inet_pton(AF_INET6, text, &target->address.sin6_addr) == 1, name);
	close(open_socket(&target->address));
	target->address.sin6_port = port;
}

static unsigned int link_of(struct msghdr *message)
{
	struct cmsghdr *control = CMSG_FIRSTHDR(message);
	struct in6_pktinfo info = {0};
	unsigned int at = 0;

	if (control)
		memcpy(&info, CMSG_DATA(control), sizeof(info));
	while (at < link_count && links[at] != info.ipi6_ifindex)
		at++;
	check(at < MAX_LINKS, "too many links");
	if (at == link_count)
		links[link_count++] = info.ipi6_ifindex;
	return at;
}

static void note_gap(struct target *target, unsigned int round)
{
	if (round > target->next_round && round - target->next_round > target->longest_gap)
		target->longest_gap = round - target->next_round;
	if (round >= target->next_round)
		target->next_round = round + 1;
}

static void receive_all(int sink)
{
	for (;;) {
		char control[CMSG_SPACE(sizeof(struct in6_pktinfo))] __attribute__((aligned(8)));
		struct packet packet;
		struct iovec data = {&packet, sizeof(packet)};
		struct msghdr message = {.msg_iov = &data,
					 .msg_iovlen = 1,
					 .msg_control = control,
					 .msg_controllen = sizeof(control)};
		struct target *target;
		unsigned int link;

		if (recvmsg(sink, &message, 0) != sizeof(packet) || packet.target >= target_count)
			return;
		target = &targets[packet.target];
		link = link_of(&message);
		target->moves += target->received && link != target->last_link;
		target->last_link = link;
		target->via[link]++;
		target->received++;
		note_gap(target, packet.round);
	}
}

static void report(unsigned int rounds)
{
	char name[IF_NAMESIZE];

	printf("{");
	for (struct target *target = targets; target < targets + target_count; target++) {
		bool arrives = target->next_round == rounds;
		const char *separator = "";

		note_gap(target, rounds);
		printf("%s\"%s\": {\"sent\": %u, \"lost\": %d, \"longest_gap\": %u, \"moves\": %u, \"arrives\": %s, \"via\": {",
		       target == targets ? "" : ",\n", target->name, rounds,
		       (int)(rounds - target->received), target->longest_gap, target->moves,
		       arrives ? "true" : "false");
		for (unsigned int link = 0; link < link_count; link++) {
			if (!target->via[link])
				continue;
			printf("%s\"%s\": %u", separator,
			       if_indextoname(links[link], name) ? name : "gone",
			       target->via[link]);
			separator = ", ";
		}
		printf("}}");
	}
	printf("}\n");
}

/* Late rounds can fill the socket, since ksoftirqd does not run while we do. That is no loss. */
static void send_round(int source, unsigned int round)
{
	struct pollfd room = {.fd = source, .events = POLLOUT};

	for (unsigned int i = 0; i < target_count; i++) {
		const struct sockaddr *address = (struct sockaddr *)&targets[i].address;
		struct packet packet = {i, round};

		while (sendto(source, &packet, sizeof(packet), 0, address,
			      sizeof(targets[i].address)) < 0 &&
		       errno == EAGAIN && poll(&room, 1, ROOM_MSEC) > 0)
			;
	}
}

static void wait_for_round(struct timespec *due, long interval_usec)
{
	due->tv_nsec += interval_usec * 1000;
	due->tv_sec += due->tv_nsec / 1000000000;
	due->tv_nsec %= 1000000000;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, due, NULL);
}

int main(int argc, char **argv)
{
	struct sockaddr_in6 any = {.sin6_family = AF_INET6};
	struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
	long interval = argc > 5 ? strtol(argv[3], NULL, 10) : 0,
	     limit = argc > 5 ? strtol(argv[4], NULL, 10) : 0;
	unsigned int round = 0;
	struct timespec due;
	int source, sink;

	errno = EINVAL;
	check(interval > 0 && limit > 0 && limit <= MAX_ROUNDS && argc - 5 <= MAX_TARGETS,
	      "usage: probe SOURCE_NETNS SINK_NETNS INTERVAL_USEC MAX_ROUNDS ADDRESS...");
	enter(argv[1]);
	source = open_socket(&any);
	enter(argv[2]);
	any.sin6_port = 0;
	sink = open_socket(&any);
	for (int i = 5; i < argc; i++)
		add_target(argv[i], any.sin6_port);
	/* Busy daemons must not thin out the traffic. Without this it is only coarser. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 1});

	clock_gettime(CLOCK_MONOTONIC, &due);
	do {
		send_round(source, round);
		receive_all(sink);
		if (round++ == 0) {
			puts("ready");
			fflush(stdout);
		}
		wait_for_round(&due, interval);
	} while (round < limit && poll(&input, 1, 0) == 0);
	for (int part = 0; part < LINGER_PARTS; part++)
		while (poll(&(struct pollfd){.fd = sink, .events = POLLIN}, 1, LINGER_MSEC) > 0)
			receive_all(sink);
	report(round);
	return 0;
}
