#include "daemon/fleet/return_events.h"

#include "daemon/fleet/device_events.h"
#include "daemon/fleet/restore.h"
#include "daemon/fleet/workload_events.h"

enum {
    /* How many descriptions back a device is looked for. A new one is in none. */
    LOOK_BACK_LIMIT = 16
};

struct arrivals {
    const struct device **devices;
    size_t count;
};

static struct arrivals find_arrivals(struct arena *arena, const struct record *record)
{
    struct arrivals arrivals = {0};
    const gpucap_node *node = record->served->node;
    for (size_t i = 0; i < node->device_count; i++) {
        if (!record->stored || !node_device(record->stored->node, node->devices[i].id))
            ARENA_APPEND(arena, arrivals.devices, arrivals.count, &node->devices[i]);
    }
    return arrivals;
}

/* Compares the arrivals that `earlier` has, and keeps the rest. */
static void compare_with(struct journal *journal, const gpucap_node *earlier,
                         struct arrivals *arrivals)
{
    size_t kept = 0;
    for (size_t i = 0; i < arrivals->count; i++) {
        const struct device *before = node_device(earlier, arrivals->devices[i]->id);
        if (before)
            device_events_compare(journal, before, arrivals->devices[i]);
        else
            arrivals->devices[kept++] = arrivals->devices[i];
    }
    arrivals->count = kept;
}

void return_events(struct journal *journal, struct pool *pool, const struct workload_set *workloads,
                   const struct record *record)
{
    struct arrivals arrivals = find_arrivals(journal->arena, record);
    if (!arrivals.count)
        return;
    size_t first_event = journal->count;
    const gpucap_node *fullest = NULL;
    sqlite3_stmt *rows =
        node_rows_earlier(journal->sql, journal->node, record->instance, LOOK_BACK_LIMIT);
    struct node_row row;
    while (arrivals.count && node_rows_next(journal->sql, journal->arena, rows, &row)) {
        const gpucap_node *earlier = restore_node(journal->sql, pool, journal->arena, &row, NULL);
        if (!earlier)
            return;
        node_give(journal->arena, earlier);
        size_t sought = arrivals.count;
        compare_with(journal, earlier, &arrivals);
        /* Where the devices went one by one, the oldest state has the most of them. */
        if (arrivals.count < sought)
            fullest = earlier;
    }
    if (journal->count > first_event)
        workload_events_on_return(journal, workloads, fullest, record);
}
