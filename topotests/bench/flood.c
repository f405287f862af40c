// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends UDP packets to random addresses of a range as fast as one core can.
 *
 *   flood INTERFACE ROUTER_MAC FIRST_ADDRESS ADDRESSES PACKETS
 *
 * Over veth pairs the sending core also forwards them. It prints the seconds taken.
 */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BATCH 256
#define MAX_PACKETS 100000000
#define SOURCE "192.168.1.1"

struct packet {
	struct iphdr ip;
	struct udphdr udp;
	char payload[18];
};

static void fill(struct packet *packet, uint32_t destination)
{
	uint16_t words[sizeof(packet->ip) / 2];
	uint32_t sum = 0;

	packet->ip = (struct iphdr){.version = 4,
				    .ihl = 5,
				    .tot_len = htons(sizeof(*packet)),
				    .ttl = 64,
				    .protocol = IPPROTO_UDP,
				    .saddr = packet->ip.saddr,
				    .daddr = htonl(destination)};
	memcpy(words, &packet->ip, sizeof(words));
	for (unsigned int i = 0; i < sizeof(words) / 2; i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	packet->ip.check = ~(sum + (sum >> 16));
}

int main(int argc, char **argv)
{
	static struct packet packets[BATCH];
	static struct mmsghdr messages[BATCH];
	static struct iovec parts[BATCH];
	struct sockaddr_ll router = {
		.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP), .sll_halen = ETH_ALEN};
	long addresses = argc == 6 ? strtol(argv[4], NULL, 10) : 0,
	     count = argc == 6 ? strtol(argv[5], NULL, 10) : 0;
	int fd = socket(AF_PACKET, SOCK_DGRAM, 0);
	struct timespec start, end;
	struct in_addr first;

	if (fd < 0 || addresses <= 0 || count > MAX_PACKETS || !inet_aton(argv[3], &first) ||
	    !ether_aton_r(argv[2], (struct ether_addr *)router.sll_addr)) {
		fputs("usage, as root: flood INTERFACE ROUTER_MAC FIRST_ADDRESS ADDRESSES PACKETS\n",
		      stderr);
		return 2;
	}
	router.sll_ifindex = (int)if_nametoindex(argv[1]);
	for (unsigned int i = 0; i < BATCH; i++) {
		packets[i].ip.saddr = inet_addr(SOURCE);
		packets[i].udp =
			(struct udphdr){.source = htons(9),
					.dest = htons(9),
					.len = htons(sizeof(packets[i]) - sizeof(struct iphdr))};
		parts[i] = (struct iovec){&packets[i], sizeof(packets[i])};
		messages[i].msg_hdr = (struct msghdr){.msg_name = &router,
						      .msg_namelen = sizeof(router),
						      .msg_iov = &parts[i],
						      .msg_iovlen = 1};
	}
	clock_gettime(CLOCK_MONOTONIC, &start);
	for (; count > 0; count -= BATCH) {
		for (unsigned int i = 0; i < BATCH; i++)
			fill(&packets[i], ntohl(first.s_addr) + random() % addresses);
		if (sendmmsg(fd, messages, BATCH, 0) < 0) {
			perror("sendmmsg");
			return 1;
		}
	}
	clock_gettime(CLOCK_MONOTONIC, &end);
	printf("%f\n",
	       (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec) / 1e9);
	return 0;
}
