// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Measures loss per destination (RFC 6413's route-specific method).
 *
 *   probe [--two-cpus] SOURCE_NETNS SINK_NETNS INTERVAL_USEC MAX_ROUNDS ADDRESS...
 *
 * Each round sends one UDP packet to every address, which the sink must own. It
 * prints "ready" after the first, and a JSON report after the last or when its
 * input closes. A round that is late is made up for, so a count is also a time.
 * That hides a stall of the sender, so the report has the longest time between
 * two arrivals as well.
 *
 * A kernel without preemption stalls the sender for as long as another process
 * is in a system call on its CPU. With --two-cpus, a thread on a second CPU
 * sends the rounds that the first thread is late for.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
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
	/* Times are in microseconds of CLOCK_MONOTONIC. */
	long long last_arrival;
	long long longest_pause;
	/* The last arrival before the first move. */
	long long left_at;
};

/* A thread holds the lock while it sends or receives. */
struct schedule {
	pthread_mutex_t lock;
	int source, sink;
	long long start, interval;
	unsigned int round, limit;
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

static long long now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000LL + time.tv_nsec / 1000;
}

static void sleep_until(long long usec)
{
	struct timespec due = {usec / 1000000, usec % 1000000 * 1000};

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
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

static void note_arrival(struct target *target, unsigned int link)
{
	long long time = now();

	if (target->received && time - target->last_arrival > target->longest_pause)
		target->longest_pause = time - target->last_arrival;
	if (target->received && link != target->last_link && target->moves++ == 0)
		target->left_at = target->last_arrival;
	target->last_arrival = time;
	target->last_link = link;
	target->via[link]++;
	target->received++;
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

		if (recvmsg(sink, &message, 0) != sizeof(packet) || packet.target >= target_count)
			return;
		note_arrival(&targets[packet.target], link_of(&message));
		note_gap(&targets[packet.target], packet.round);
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
		printf("%s\"%s\": {\"sent\": %u, \"lost\": %d, \"longest_gap\": %u, \"moves\": %u, \"arrives\": %s, ",
		       target == targets ? "" : ",\n", target->name, rounds,
		       (int)(rounds - target->received), target->longest_gap, target->moves,
		       arrives ? "true" : "false");
		printf("\"longest_pause_usec\": %lld, \"left_at_usec\": %lld, \"via\": {",
		       target->longest_pause, target->left_at);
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

/* Sends the next round if it is due, and returns when the one after it is, or 0 after the last. */
static long long take_turn(struct schedule *schedule)
{
	long long due;

	pthread_mutex_lock(&schedule->lock);
	due = schedule->start + schedule->round * schedule->interval;
	if (schedule->round < schedule->limit && due <= now()) {
		send_round(schedule->source, schedule->round++);
		receive_all(schedule->sink);
		due += schedule->interval;
	}
	if (schedule->round == schedule->limit)
		due = 0;
	pthread_mutex_unlock(&schedule->lock);
	return due;
}

static void *send_late_rounds(void *argument)
{
	struct schedule *schedule = argument;
	long long due;

	while ((due = take_turn(schedule)))
		sleep_until(due + schedule->interval / 2);
	return NULL;
}

/* Binds the caller to one CPU and a new thread to another. Returns false if there is only one. */
static bool start_second_sender(pthread_t *thread, struct schedule *schedule)
{
	cpu_set_t allowed, cpus[2];
	int found = 0;

	check(!sched_getaffinity(0, sizeof(allowed), &allowed), "sched_getaffinity");
	for (int cpu = 0; cpu < CPU_SETSIZE && found < 2; cpu++) {
		if (!CPU_ISSET(cpu, &allowed))
			continue;
		CPU_ZERO(&cpus[found]);
		CPU_SET(cpu, &cpus[found]);
		found++;
	}
	if (found < 2)
		return false;
	/* The thread inherits the caller's CPU and priority. */
	check(!sched_setaffinity(0, sizeof(cpus[1]), &cpus[1]), "sched_setaffinity");
	errno = pthread_create(thread, NULL, send_late_rounds, schedule);
	check(!errno, "pthread_create");
	check(!sched_setaffinity(0, sizeof(cpus[0]), &cpus[0]), "sched_setaffinity");
	return true;
}

/* Sends until the last round, or until the input closes. */
static void send_rounds(struct schedule *schedule, bool two_cpus)
{
	struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
	pthread_t second;
	long long due;

	pthread_mutex_lock(&schedule->lock);
	two_cpus = two_cpus && start_second_sender(&second, schedule);
	schedule->start = now();
	pthread_mutex_unlock(&schedule->lock);

	due = take_turn(schedule);
	puts("ready");
	fflush(stdout);
	while (due) {
		sleep_until(due);
		due = poll(&input, 1, 0) == 0 ? take_turn(schedule) : 0;
	}

	pthread_mutex_lock(&schedule->lock);
	schedule->limit = schedule->round;
	pthread_mutex_unlock(&schedule->lock);
	if (two_cpus)
		pthread_join(second, NULL);
}

/* The last packets are still charged to the socket if ksoftirqd has not had its turn. */
static void wait_until_sent(int source)
{
	int unsent;

	for (int msec = 0; msec < ROOM_MSEC && !ioctl(source, SIOCOUTQ, &unsent) && unsent; msec++)
		poll(NULL, 0, 1);
}

int main(int argc, char **argv)
{
	struct sockaddr_in6 any = {.sin6_family = AF_INET6};
	struct schedule schedule = {.lock = PTHREAD_MUTEX_INITIALIZER};
	bool two_cpus = argc > 1 && !strcmp(argv[1], "--two-cpus");
	struct pollfd arrival = {.events = POLLIN};
	long limit;

	argc -= two_cpus;
	argv += two_cpus;
	schedule.interval = argc > 5 ? strtol(argv[3], NULL, 10) : 0;
	limit = argc > 5 ? strtol(argv[4], NULL, 10) : 0;
	errno = EINVAL;
	check(schedule.interval > 0 && limit > 0 && limit <= MAX_ROUNDS && argc - 5 <= MAX_TARGETS,
	      "usage: probe [--two-cpus] SOURCE_NETNS SINK_NETNS INTERVAL_USEC MAX_ROUNDS ADDRESS...");
	schedule.limit = limit;
	enter(argv[1]);
	schedule.source = open_socket(&any);
	enter(argv[2]);
	any.sin6_port = 0;
	schedule.sink = arrival.fd = open_socket(&any);
	for (int i = 5; i < argc; i++)
		add_target(argv[i], any.sin6_port);
	/* Busy daemons must not thin out the traffic. Without this it is only coarser. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 1});

	send_rounds(&schedule, two_cpus);
	wait_until_sent(schedule.source);
	for (int part = 0; part < LINGER_PARTS; part++)
		while (poll(&arrival, 1, LINGER_MSEC) > 0)
			receive_all(schedule.sink);
	report(schedule.round);
	return 0;
}
