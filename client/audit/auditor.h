/* What the parts of an audit share. */
#pragma once

#include "client/audit/audit.h"
#include "client/audit/image_table.h"

struct auditor {
    struct arena *arena; /* holds the result */
    struct arena *scratch;
    const struct capability_set *set;
    const PbCapabilitySet *tables;
    PbDeviceAudit *result;
};

/* Counts one check, and returns whether it found a fault. */
bool auditor_breaks(struct auditor *auditor, bool holds);

/* Copies the strings. Past AUDIT_FINDING_LIMIT the finding is counted, and not listed. */
PbFinding *auditor_add(struct auditor *auditor, PbArea area, const char *limit, const char *value,
                       const char *bound, const char *reason);

/* One value of an undisputed fact. If there is none, counts a check that was not made. */
bool auditor_limit(struct auditor *auditor, const char *name, uint32_t index, uint64_t *item);

void audit_images(struct auditor *auditor);
void audit_multisample_grids(struct auditor *auditor);
void audit_external_handles(struct auditor *auditor);

/* Why `memory` cannot be right for `handle_type`, with the member, its value and its bound. */
struct handle_fault {
    const char *member, *value, *bound, *reason;
};
/* `member` is NULL if all is well. */
struct handle_fault audit_external_memory(struct auditor *auditor, uint32_t handle_type,
                                          const PbExternalMemory *memory, bool of_buffer);
