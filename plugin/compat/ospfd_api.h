// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Includes ospfd's headers. What we use of them is the same in every version.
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

#endif
