// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Declares bgpd's connection to zebra under the name that it has had since FRR 10.4. Main thread
 * only.
 */
#ifndef PIC_COMPAT_BGPD_ZCLIENT_H
#define PIC_COMPAT_BGPD_ZCLIENT_H

#include "compat/bgpd_api.h"

#include "bgpd/bgp_zebra.h"

#if PIC_FRR_VERSION < 1004
#define bgp_zclient zclient
#endif

extern struct zclient *bgp_zclient;

#endif
