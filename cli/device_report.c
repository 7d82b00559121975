#include "cli/device_report.h"

#include "cli/table.h"
#include "client/base/array.h"
#include "client/base/clock.h"

const char *device_report_age(struct arena *arena, int64_t time)
{
    static const struct {
        int64_t milliseconds;
        char letter;
    } units[] = {{86400000, 'd'}, {3600000, 'h'}, {60000, 'm'}};
    if (time <= 0)
        return "";
    int64_t age = clock_now() - time;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        long long count = age / units[i].milliseconds;
        /* "1d" would hide the difference between 24 and 47 hours. */
        if (count >= (i + 1 < COUNT_OF(units) ? 2 : 1))
            return arena_printf(arena, "%lld%c ago", count, units[i].letter);
    }
    return "just now";
}

static const char *device_notes(struct arena *arena, const PbDeviceRow *row)
{
    char **notes = NULL;
    size_t count = 0;
    if (row->node_state == PB_NODE_STATE_STALE)
        ARENA_APPEND(arena, notes, count, "stale");
    if (row->cordoned)
        ARENA_APPEND(arena, notes, count, "cordoned");
    if (row->overdue)
        ARENA_APPEND(arena, notes, count, "validation overdue");
    if (row->slow)
        ARENA_APPEND(arena, notes, count, "slow");
    if (row->view_count > 1)
        ARENA_APPEND(arena, notes, count, arena_printf(arena, "%u drivers", row->view_count));
    return cell_list(arena, notes, count);
}

void device_report_table(struct arena *arena, PbDeviceRow *const *rows, size_t count,
                         bool with_node)
{
    struct table *table = table_new(
        arena, "NODE\tDEVICE\tNAME\tTYPE\tDRIVER\tVULKAN\t>MEMORY\tHEALTH\tVALIDATED\tNOTES");
    for (size_t i = 0; i < count; i++) {
        const PbDeviceRow *row = rows[i];
        char *driver = arena_printf(arena, "%s %s", row->driver_name, row->driver_version);
        TABLE_ROW(
            table, with_node ? row->node : "", row->id, row->name, row->type, text_trim(driver),
            row->api_version, cell_size(arena, row->memory_bytes), PB_WORD(PbHealth, row->health),
            with_node ? device_report_age(arena, row->validated_at) : "", device_notes(arena, row));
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
    struct table *table = table_new(arena, "\t\t>\t\t");
    for (size_t i = 0; i < results->n_kernels; i++) {
        const PbKernelResult *kernel = results->kernels[i];
        bool skipped = kernel->status == PB_KERNEL_STATUS_SKIPPED;
        const char *time = arena_printf(arena, "%.1f ms", view_duration_us(view, i) / 1000.0);
        const char *detail = kernel->detail;
        if (*kernel->stands_until)
            detail = arena_printf(arena, "%s; stands until %s", detail, kernel->stands_until);
        const char *age = all && !skipped ? device_report_age(arena, view_ran_at(view, i)) : "";
        if (all || (!skipped && kernel->status != PB_KERNEL_STATUS_PASSED))
            TABLE_ROW(table, kernel->name, PB_WORD(PbKernelStatus, kernel->status),
                      skipped ? "" : time, age, detail);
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
    struct table *table = table_new(arena, "\t>\t\t\t");
    for (size_t i = 0; i < results->n_measurements; i++) {
        const PbMeasurement *measurement = results->measurements[i];
        bool earlier = view_measured_at(view, i) != view->device->node->probed_at;
        double value = view->measured[i];
        const char *unit = arena_printf(arena, "%s%s", scale(&value), measurement->unit);
        TABLE_ROW(table, arena_printf(arena, "measured.%s", measurement->name),
                  arena_printf(arena, "%.3g", value), unit,
                  earlier ? device_report_age(arena, view_measured_at(view, i)) : "",
                  measurement->slow ? "far below the others of its kind" : "");
    }
    table_indent(table, "  ");
    table_print(table);
}
