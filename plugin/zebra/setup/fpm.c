// SPDX-License-Identifier: GPL-2.0-or-later
#include "fpm.h"

#include "compat/zebra_api.h"

#include "lib/module.h"

/* FRR has "zebra_fpm" and "dplane_fpm_nl". SONiC adds "dplane_fpm_sonic". */
const char *fpm_module(void)
{
	for (const struct frrmod_runtime *module = frrmod_list; module; module = module->next)
		if (strstr(module->info->name, "fpm"))
			return module->info->name;
	return NULL;
}

void fpm_warn(void)
{
	if (fpm_module())
		zlog_warn(
			"PIC: the module %s is loaded. Only the kernel's forwarding is protected; what is programmed through FPM converges as without PIC",
			fpm_module());
}
