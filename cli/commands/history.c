/* gpucap history: what a daemon has seen change. */
#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/table.h"
#include "client/base/array.h"

enum {
    DEFAULT_EVENT_COUNT = 100,
    DAEMON_PAGE_LIMIT = 1000
};

static const struct option options[] = {
    {"node", OPTION_TEXT, "NAME", "Only events of this node"},
    {"device", OPTION_TEXT, "ID", "Only events of this device"},
    {"kind", OPTION_LIST, "KIND",
     "Only this kind, such as driver_changed, or its first words, such as driver; repeatable"},
    {"cause", OPTION_LIST, "KIND",
     "Only workload events that this kind of event caused; repeatable"},
    {"workload", OPTION_TEXT, "NAME", "Only events of this saved workload"},
    {"since", OPTION_TEXT, "TIME", "From this time: RFC 3339, a date, or an age such as 7d"},
    {"until", OPTION_TEXT, "TIME", "Up to this time"},
    {"limit", OPTION_NUMBER, "N", "Give at most N events (default 100; 0 is all)"},
    {"before", OPTION_TEXT, "ID", "Only events older than this one"},
    {"details", OPTION_SWITCH, NULL, "List each capability that an event changed"},
    {"format", OPTION_CHOICE, "table|json", "How to print the events"},
    {0},
};

static PbHistory *fetch_page(struct call *call, size_t limit, const char *before)
{
    static const char *const single[] = {"node", "device", "workload", "since", "until"};
    static const char *const repeated[] = {"kind", "cause"};
    struct buffer path = daemon_path(call, "/v1/history", NULL, "");
    for (size_t i = 0; i < COUNT_OF(single); i++)
        daemon_add_parameter(&path, single[i], option_text(call, single[i]));
    for (size_t i = 0; i < COUNT_OF(repeated); i++) {
        size_t count;
        char **kinds = option_words(call, repeated[i], &count);
        for (size_t k = 0; k < count; k++)
            daemon_add_parameter(&path, repeated[i], kinds[k]);
    }
    daemon_add_parameter(&path, "limit", cell_number(call->arena, limit));
    daemon_add_parameter(&path, "before", before);
    return DAEMON_GET(call, PbHistory, path.data);
}

static PbHistory *fetch(struct call *call)
{
    size_t wanted = option_number(call, "limit", DEFAULT_EVENT_COUNT);
    const char *before = option_text(call, "before");
    PbHistory *whole = PB_NEW(call->arena, PbHistory);
    for (size_t left = wanted ? wanted : SIZE_MAX;;) {
        const PbHistory *page =
            fetch_page(call, left < DAEMON_PAGE_LIMIT ? left : DAEMON_PAGE_LIMIT, before);
        for (size_t i = 0; i < page->n_events; i++)
            PB_APPEND(call->arena, whole, events, page->events[i]);
        whole->gaps = page->gaps;
        whole->n_gaps = page->n_gaps;
        bool advanced = !whole->next_before || page->next_before < whole->next_before;
        whole->next_before = page->next_before;
        if (page->n_events >= left || !page->next_before || !advanced)
            return whole;
        left -= page->n_events;
        before = cell_number(call->arena, page->next_before);
    }
}

static void add_detail(struct table *table, const char *text)
{
    TABLE_ROW(table, "", "", "", "", "", text);
}

static void add_event(struct call *call, struct table *table, const PbEvent *event)
{
    struct arena *arena = call->arena;
    TABLE_ROW(table, cell_time(arena, event->occurred_at), event->node, event->device,
              event->workload, PB_WORD(PbEventKind, event->kind), event->summary);
    if (event->cause)
        add_detail(table,
                   arena_printf(arena, "  after %s", PB_WORD(PbEventKind, event->cause->kind)));
    if (!option_given(call, "details"))
        return;
    for (size_t i = 0; i < event->n_changes; i++) {
        const PbCapabilityChange *change = event->changes[i];
        add_detail(table, arena_printf(arena, "  %s: %s -> %s", change->name,
                                       change->before[0] ? change->before : "absent",
                                       change->after[0] ? change->after : "absent"));
    }
    if (event->change_count > event->n_changes)
        add_detail(table,
                   arena_printf(arena, "  and %zu more", event->change_count - event->n_changes));
}

static void print_table(struct call *call, const PbHistory *history)
{
    struct table *table = table_new(call->arena, "TIME\tNODE\tDEVICE\tWORKLOAD\tKIND\tWHAT");
    for (size_t i = 0; i < history->n_events; i++)
        add_event(call, table, history->events[i]);
    table_print(table);
    fflush(stdout);
    if (!history->n_events)
        fputs("No events.\n", stderr);
    if (history->next_before)
        fprintf(stderr, "There are older events; --before %s gives the next.\n",
                cell_number(call->arena, history->next_before));
}

static enum exit_status run(struct call *call)
{
    const PbHistory *history = fetch(call);
    for (size_t i = 0; i < history->n_gaps; i++) {
        const PbHistoryGap *gap = history->gaps[i];
        warn("events may be missing from %s to %s, when the database could not be written",
             cell_time(call->arena, gap->started_at),
             gap->ended_at ? cell_time(call->arena, gap->ended_at) : "now");
    }
    if (option_is(call, "format", "json"))
        output_json(call, history);
    else
        print_table(call, history);
    return EXIT_FINE;
}

const struct command history_command = {
    .name = "history",
    .summary = "List what changed, and which workloads it affected",
    .usage = "[OPTION]... [NODE[/DEVICE]]",
    .description =
        "Lists a daemon's events, the newest first: nodes, devices and drivers that came, "
        "went or changed, and saved workloads that gained or lost a node, each with the "
        "change that did it. Times are UTC.",
    .examples = "gpucap history --node gpu01 --since 7d --details\n"
                "gpucap history --kind workload_lost --cause driver_changed --since 2025-03-04",
    .options = {options, daemon_options, connection_options},
    .node_operand = true,
    .run = run,
};
