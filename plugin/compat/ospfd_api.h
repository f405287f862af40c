// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Includes ospfd's headers, and hides what differs in them between versions.
 */
#ifndef PIC_COMPAT_OSPFD_API_H
#define PIC_COMPAT_OSPFD_API_H

#include "compat/frr.h"

#include "lib/linklist.h"
#include "lib/plist.h"
#include "lib/table.h"

#include "ospfd/ospfd.h"

#include "ospfd/ospf_abr.h"
#include "ospfd/ospf_asbr.h"
#include "ospfd/ospf_interface.h"
#include "ospfd/ospf_lsa.h"
#include "ospfd/ospf_lsdb.h"
#include "ospfd/ospf_neighbor.h"
#include "ospfd/ospf_opaque.h"
#include "ospfd/ospf_route.h"

/* Has ospfd call a function whenever it installs or deletes an LSA. Returns false if it refuses. */
static inline bool compat_watch_lsas(int (*function)(struct ospf_lsa *lsa))
{
#if PIC_FRR_VERSION >= 1004
	/* These versions stop calling the users of opaque LSAs when any one area is deleted. */
	hook_register(ospf_lsa_update, function);
	hook_register(ospf_lsa_delete, function);
	return true;
#else
	/* This opaque type is for private use (RFC 5250). We make no LSA of it. */
	const uint8_t type = 0xfc;

	return !ospf_register_opaque_functab(OSPF_OPAQUE_AREA_LSA, type, NULL, NULL, NULL, NULL,
					     NULL, NULL, NULL, NULL, NULL, NULL, function,
					     function);
#endif
}

#endif
