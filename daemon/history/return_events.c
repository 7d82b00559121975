#include "daemon/history/return_events.h"

#include "daemon/history/device_events.h"
#include "daemon/history/restore.h"
#include "daemon/history/workload_events.h"

enum {
    /* How many descriptions back a device is looked for. A new one is in none. */
    LOOK_BACK_LIMIT = 16
};

struct arrivals {
    const struct device **devices;
    size_t count;
};

static struct arrivals find_arrivals(struct arena *arena, const struct known_node *known)
{
    struct arrivals arrivals = {0};
    const gpucap_node *node = known->served->node;
    for (size_t i = 0; i < node->device_count; i++) {
        if (!known->stored || !node_device(known->stored->node, node->devices[i].id))
            ARENA_APPEND(arena, arrivals.devices, arrivals.count, &node->devices[i]);
    }
    return arrivals;
}

/* Compares the arrivals that `earlier` has, and keeps the rest. */
static void compare_with(struct event_batch *batch, const gpucap_node *earlier,
                         struct arrivals *arrivals)
{
    size_t kept = 0;
    for (size_t i = 0; i < arrivals->count; i++) {
        const struct device *before = node_device(earlier, arrivals->devices[i]->id);
        if (before)
            device_events_compare(batch, before, arrivals->devices[i]);
        else
            arrivals->devices[kept++] = arrivals->devices[i];
    }
    arrivals->count = kept;
}

void return_events(struct event_batch *batch, struct pool *pool,
                   const struct workload_set *workloads, const struct known_node *known)
{
    struct arrivals arrivals = find_arrivals(batch->arena, known);
    if (!arrivals.count)
        return;
    size_t first_event = batch->count;
    const gpucap_node *fullest = NULL;
    sqlite3_stmt *rows =
        node_rows_earlier(batch->sql, batch->node, known->instance, LOOK_BACK_LIMIT);
    struct node_row row;
    while (arrivals.count && node_rows_next(batch->sql, batch->arena, rows, &row)) {
        const gpucap_node *earlier = restore_node(batch->sql, pool, batch->arena, &row, NULL);
        if (!earlier)
            return;
        node_give(batch->arena, earlier);
        size_t sought = arrivals.count;
        compare_with(batch, earlier, &arrivals);
        /* Where the devices went one by one, the oldest state has the most of them. */
        if (arrivals.count < sought)
            fullest = earlier;
    }
    if (batch->count > first_event)
        workload_events_on_return(batch, workloads, fullest, known);
}
