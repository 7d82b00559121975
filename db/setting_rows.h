/* The rows that hold what administrators set: cordons, labels and workloads.
 * Failures stick to the connection; see sql.h. */
#pragma once

#include "db/sql.h"

struct node_settings {
    bool cordoned;
    const char *cordon_reason;
    const char *labels;         /* sorted lines of KEY=VALUE */
    const char *device_cordons; /* sorted lines of DEVICE=REASON */
};

static inline bool node_settings_are_blank(const struct node_settings *settings)
{
    return !settings->cordoned && !*settings->labels && !*settings->device_cordons;
}

struct named_settings {
    const char *name;
    struct node_settings settings;
};

/* Settings that set nothing take no row. */
void setting_rows_put_node(struct sql *sql, const char *name, const struct node_settings *settings);
struct named_settings *setting_rows_nodes(struct sql *sql, struct arena *arena, size_t *count);

void setting_rows_put_workload(struct sql *sql, struct arena *arena, const PbWorkload *workload);
void setting_rows_delete_workload(struct sql *sql, const char *name);
PbWorkloadList *setting_rows_workloads(struct sql *sql, struct arena *arena);
