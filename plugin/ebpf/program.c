// SPDX-License-Identifier: GPL-2.0-or-later
#include "program.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <sys/mman.h>

#include "pic_memory.h"

/* Our filter runs late, so that the operator's own filters see a packet first. */
#define FILTER_PRIORITY 65000
#define FILTER_HANDLE 0x504943
/* libbpf names the map of constants after the object. */
#define OBJECT_NAME "pic"

static const unsigned char compiled[] __attribute__((aligned(8))) = {
#include "forward.bpf.inc"
};

static int map_fd(const struct program *program, const char *name)
{
	return bpf_object__find_map_fd_by_name(program->object, name);
}

static int program_fd(const struct program *program, const char *name)
{
	return bpf_program__fd(bpf_object__find_program_by_name(program->object, name));
}

/* Returns 0 or an errno. The libbpf calls return theirs negated. */
static int load(struct program *program)
{
	struct bpf_object *object = program->object;
	uint32_t key = 0, last_offset = program->room;
	int error, forward_fd;

	error = bpf_map__set_value_size(bpf_object__find_map_by_name(object, "arena"),
					program->size);
	if (!error)
		error = bpf_map__set_initial_value(
			bpf_object__find_map_by_name(object, OBJECT_NAME ".rodata"), &last_offset,
			sizeof(last_offset));
	if (!error)
		error = bpf_object__load(object);
	if (error)
		return -error;
	forward_fd = program_fd(program, "pic_forward");
	program->enter_fd = program_fd(program, "pic_enter");
	error = bpf_map_update_elem(map_fd(program, "programs"), &key, &forward_fd, BPF_ANY);
	if (error)
		return -error;
	program->header = mmap(NULL, program->size, PROT_READ | PROT_WRITE, MAP_SHARED,
			       map_fd(program, "arena"), 0);
	return program->header == MAP_FAILED ? errno : 0;
}

struct program *program_load(unsigned int megabytes)
{
	DECLARE_LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = OBJECT_NAME);
	struct program *program = pic_alloc(sizeof(*program));
	int error;

	/* This makes libbpf 0.5 report errors as 1.0 always does. */
	libbpf_set_strict_mode(LIBBPF_STRICT_CLEAN_PTRS | LIBBPF_STRICT_DIRECT_ERRS);
	libbpf_set_print(NULL);
	program->header = MAP_FAILED;
	program->size = (size_t)megabytes << 20;
	program->room = program->size - sizeof(struct ebpf_node);
	program->object = bpf_object__open_mem(compiled, sizeof(compiled), &options);
	error = program->object ? load(program) : errno;
	if (!error)
		return program;
	program_free(program);
	errno = error;
	return NULL;
}

void program_free(struct program *program)
{
	if (program->header != MAP_FAILED)
		munmap(program->header, program->size);
	bpf_object__close(program->object);
	pic_free(program);
}

int program_attach(struct program *program, uint32_t ifindex)
{
	DECLARE_LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = (int)ifindex,
			    .attach_point = BPF_TC_INGRESS);
	DECLARE_LIBBPF_OPTS(bpf_tc_opts, filter, .prog_fd = program->enter_fd,
			    .flags = BPF_TC_F_REPLACE, .handle = FILTER_HANDLE,
			    .priority = FILTER_PRIORITY);
	int error = bpf_tc_hook_create(&hook);

	return -(error && error != -EEXIST ? error : bpf_tc_attach(&hook, &filter));
}

/* The clsact qdisc stays: others may have put filters on it. */
int program_detach(uint32_t ifindex)
{
	DECLARE_LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = (int)ifindex,
			    .attach_point = BPF_TC_INGRESS);
	DECLARE_LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE,
			    .priority = FILTER_PRIORITY);

	return -bpf_tc_detach(&hook, &filter);
}

int program_set_interface(struct program *program, uint32_t ifindex,
			  const struct ebpf_interface *interface)
{
	int fd = map_fd(program, "interfaces");

	return -(interface ? bpf_map_update_elem(fd, &ifindex, interface, BPF_ANY)
			   : bpf_map_delete_elem(fd, &ifindex));
}

struct ebpf_counters program_counters(const struct program *program)
{
	int cpus = libbpf_num_possible_cpus();
	struct ebpf_counters total = {0}, *each;

	if (cpus <= 0)
		return total;
	each = pic_alloc(cpus * sizeof(*each));
	bpf_map_lookup_elem(map_fd(program, "counters"), &(uint32_t){0}, each);
	for (int i = 0; i < cpus; i++) {
		total.forwarded += each[i].forwarded;
		total.passed += each[i].passed;
	}
	pic_free(each);
	return total;
}
