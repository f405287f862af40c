// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * This is the small module that a daemon loads for -M: it compares versions and then loads the real
 * module. A module built for another FRR may not even link, and a daemon whose module fails does
 * not start. So the loader uses only what all versions share.
 */
#include "compat/frr.h"

#include <dlfcn.h>
#include <libgen.h>
#include <link.h>

#include "lib/module.h"

#ifndef PIC_BUILT_FOR
#define PIC_BUILT_FOR FRR_VERSION
#endif

#define ALIGN_NOTE(size) (((size) + 3) & ~3U)

static char complaint[512];
static char build_id[128];

static struct frrmod_info refused;

static int log_complaint(struct event_loop *loop)
{
	zlog_err("%s", complaint);
	return 0;
}

/*
 * Reports why the module is not loaded, and lets the daemon run on as stock. The daemon's log is
 * not configured yet, and may be configured only later, by vtysh.
 */
static int refuse(const char *reason, const char *detail)
{
	snprintf(complaint, sizeof(complaint), "frr-pic is not loaded: %s%s", reason, detail);
	fprintf(stderr, "%s\n", complaint);
	/* "show modules" prints this description. */
	refused = *THIS_MODULE->info;
	refused.description = complaint;
	THIS_MODULE->info = &refused;
	hook_register(frr_config_post, log_complaint);
	syslog(LOG_DAEMON | LOG_ERR, "%s", complaint);
	return 0;
}

/* The first object is the daemon itself. */
static int read_build_id(struct dl_phdr_info *object, size_t size, void *arg)
{
	for (const ElfW(Phdr) *part = object->dlpi_phdr;
	     part < object->dlpi_phdr + object->dlpi_phnum; part++) {
		/* NOLINTNEXTLINE(performance-no-int-to-ptr): ELF gives addresses as numbers. */
		const uint8_t *at = (const uint8_t *)(object->dlpi_addr + part->p_vaddr),
			      *end = at + part->p_memsz;

		while (part->p_type == PT_NOTE && at + sizeof(ElfW(Nhdr)) <= end) {
			const ElfW(Nhdr) *note = (const void *)at;
			const uint8_t *id = at + sizeof(*note) + ALIGN_NOTE(note->n_namesz);

			for (size_t i = 0; note->n_type == NT_GNU_BUILD_ID && i < note->n_descsz &&
					   2 * i + 2 < sizeof(build_id);
			     i++)
				snprintf(build_id + 2 * i, 3, "%02x", id[i]);
			at = id + ALIGN_NOTE(note->n_descsz);
		}
	}
	return 1;
}

static int load(void)
{
	/* The first module is the daemon itself. */
	const char *running = frrmod_list->info->version;
	char self[PATH_MAX], path[PATH_MAX];
	int (*start)(void) = NULL;
	void *module;
	Dl_info info;

	if (!strmatch(running, PIC_BUILT_FOR))
		return refuse("it was built for FRR " PIC_BUILT_FOR ", but this is FRR ", running);
	/* A distribution's update keeps the version, and may still change a structure. */
	dl_iterate_phdr(read_build_id, NULL);
	if (PIC_BUILD_ID[0] && !strmatch(build_id, PIC_BUILD_ID))
		return refuse("it was built for FRR " PIC_BUILT_FOR " build " PIC_BUILD_ID
			      ", but this is FRR " PIC_BUILT_FOR " build ",
			      build_id);
	if (!dladdr(complaint, &info))
		return refuse("it cannot find its own file", "");

	snprintf(self, sizeof(self), "%s", info.dli_fname);
	snprintf(path, sizeof(path), "%s/" PIC_REAL_MODULE, dirname(self));
	module = dlopen(path, RTLD_NOW);
	if (module)
		start = dlsym(module, "pic_module_start");
	return start ? start() : refuse("", dlerror());
}

FRR_MODULE_SETUP(.name = PIC_MODULE_NAME, .version = PIC_VERSION,
		 .description = "BGP Prefix Independent Convergence", .init = load);
