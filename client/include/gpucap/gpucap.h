/* libgpucapclient: finds the devices in a fleet that meet a workload's needs.
 *
 * Open a fleet, compile a requirement once, and match from any number of
 * threads. The library never prints, exits or installs a signal handler. */
#ifndef GPUCAP_GPUCAP_H
#define GPUCAP_GPUCAP_H

#include <gpucap/common.h>
#include <gpucap/fleet.h>
#include <gpucap/inventory.h>
#include <gpucap/match.h>
#include <gpucap/requirement.h>
#include <gpucap/taken.h>
#include <gpucap/workloads.h>

#endif
