// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Adds our commands to the stock vtysh, whose own commands are compiled in. This library is
 * preloaded, and intercepts a call that vtysh makes to libfrr after it has installed them.
 */
#include "compat/frr.h"

#include <dlfcn.h>

#include "vtysh/vtysh.h"

#include "cli/syntax.h"

#define INSTALL(node, command, owner) \
	{ \
		static const struct cmd_element element = {.string = SYNTAX_##command, \
							   .doc = HELP_##command, \
							   .daemon = (owner), \
							   .name = #command}; \
		install(node, &element); \
	}
#define INSTALL_FOR_ZEBRA(node, command) INSTALL(node, command, VTYSH_ZEBRA)
#define INSTALL_FOR_BGPD(node, command) INSTALL(node, command, VTYSH_BGPD)
#define INSTALL_FOR_OSPFD(node, command) INSTALL(node, command, VTYSH_OSPFD)

/*
 * Removes this library from LD_PRELOAD, where the wrapper put it first, so that a pager or a shell
 * does not inherit it.
 */
static void leave_environment(void)
{
	const char *preload = getenv("LD_PRELOAD");
	const char *others = preload ? strchr(preload, ':') : NULL;

	if (others)
		setenv("LD_PRELOAD", others + 1, 1);
	else
		unsetenv("LD_PRELOAD");
}

__attribute__((visibility("default"))) void vty_init_vtysh(void)
{
	void (*original)(void) = dlsym(RTLD_NEXT, "vty_init_vtysh");
	const char *(*running_version)(void) = dlsym(RTLD_DEFAULT, "frr_defaults_version");

	/* This is looked up, not linked, so that vtysh still runs with an FRR that lacks it. */
	void (*install)(enum node_type, const struct cmd_element *) =
		dlsym(RTLD_DEFAULT, "_install_element");

	leave_environment();
	original();

	/* Another version numbers its nodes and daemons differently. */
	if (!install || !running_version || !strmatch(running_version(), FRR_VER_SHORT)) {
		fprintf(stderr,
			"%% frr-pic was built for FRR %s, but this is FRR %s: no pic commands\n",
			FRR_VER_SHORT, running_version ? running_version() : "of another version");
		return;
	}
	ZEBRA_COMMANDS(INSTALL_FOR_ZEBRA)
	BGPD_COMMANDS(INSTALL_FOR_BGPD)
	OSPFD_COMMANDS(INSTALL_FOR_OSPFD)
}
