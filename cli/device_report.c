#include "cli/device_report.h"

#include "cli/table.h"
#include "client/base/array.h"

static const char *device_notes(struct arena *arena, const PbDeviceRow *row)
{
    char **notes = NULL;
    size_t count = 0;
    if (row->node_state == PB_NODE_STATE_STALE)
        ARENA_APPEND(arena, notes, count, "stale");
    if (row->slow)
        ARENA_APPEND(arena, notes, count, "slow");
    if (row->view_count > 1)
        ARENA_APPEND(arena, notes, count, arena_printf(arena, "%u drivers", row->view_count));
    return cell_list(arena, notes, count);
}

void device_report_table(struct arena *arena, PbDeviceRow *const *rows, size_t count,
                         bool with_node)
{
    struct table *table =
        table_new(arena, "NODE\tDEVICE\tNAME\tTYPE\tDRIVER\tVULKAN\t>MEMORY\tHEALTH\tNOTES");
    for (size_t i = 0; i < count; i++) {
        const PbDeviceRow *row = rows[i];
        char *driver = arena_printf(arena, "%s %s", row->driver_name, row->driver_version);
        TABLE_ROW(table, with_node ? row->node : "", row->id, row->name, row->type,
                  text_trim(driver), row->api_version, cell_size(arena, row->memory_bytes),
                  PB_WORD(PbHealth, row->health), device_notes(arena, row));
    }
    table_print(table);
}

const char *device_report_tally(struct arena *arena, const struct view *view)
{
    const PbDriverView *results = view->kind->view;
    struct buffer tally = {.arena = arena};
    for (int status = PB_KERNEL_STATUS_PASSED; status <= PB_KERNEL_STATUS_INCONCLUSIVE; status++) {
        size_t count = 0;
        for (size_t i = 0; i < results->n_kernels; i++)
            count += (int)results->kernels[i]->status == status;
        if (count)
            buffer_printf(&tally, "%s%zu %s", tally.size ? ", " : "", count,
                          PB_WORD(PbKernelStatus, status));
    }
    return buffer_text(&tally);
}

void device_report_kernels(struct arena *arena, const struct view *view, bool all)
{
    const PbDriverView *results = view->kind->view;
    struct table *table = table_new(arena, "\t\t>\t");
    for (size_t i = 0; i < results->n_kernels; i++) {
        const PbKernelResult *kernel = results->kernels[i];
        bool skipped = kernel->status == PB_KERNEL_STATUS_SKIPPED;
        const char *time = arena_printf(arena, "%.1f ms", view_duration_us(view, i) / 1000.0);
        if (all || (!skipped && kernel->status != PB_KERNEL_STATUS_PASSED))
            TABLE_ROW(table, kernel->name, PB_WORD(PbKernelStatus, kernel->status),
                      skipped ? "" : time, kernel->detail);
    }
    table_indent(table, "  ");
    table_print(table);
}

/* Scales `*value` to three digits or fewer, and returns the SI prefix that makes up for it. */
static const char *scale(double *value)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T", "P"};
    size_t step = 0;
    for (; *value >= 999.5 && step + 1 < COUNT_OF(prefixes); step++)
        *value /= 1000;
    return prefixes[step];
}

void device_report_measurements(struct arena *arena, const struct view *view)
{
    const PbDriverView *results = view->kind->view;
    struct table *table = table_new(arena, "\t>\t\t");
    for (size_t i = 0; i < results->n_measurements; i++) {
        const PbMeasurement *measurement = results->measurements[i];
        double value = view->measured[i];
        const char *unit = arena_printf(arena, "%s%s", scale(&value), measurement->unit);
        TABLE_ROW(table, arena_printf(arena, "measured.%s", measurement->name),
                  arena_printf(arena, "%.3g", value), unit,
                  measurement->slow ? "far below the others of its kind" : "");
    }
    table_indent(table, "  ");
    table_print(table);
}
