#include "cli/match_report.h"

#include "cli/output.h"
#include "cli/table.h"
#include "client/base/array.h"

enum {
    /* Beyond this many, as in a profile, conditions that every device meets are only counted. */
    FULL_CONDITION_LIST = 20
};

static const struct {
    size_t offset;
    const char *reason;
} left_out_reasons[] = {
    {offsetof(PbLeftOut, unselected), "on nodes without the labels of --label"},
    {offsetof(PbLeftOut, excluded), "named by --exclude"},
    {offsetof(PbLeftOut, conflicting),
     "on nodes that share a name; rename one with gpucapd --node"},
    {offsetof(PbLeftOut, cordoned), "on cordoned nodes or cordoned alone; see 'gpucap uncordon'"},
    {offsetof(PbLeftOut, stale), "on stale nodes; --allow-stale includes them"},
    {offsetof(PbLeftOut, failed), "that failed validation; --allow-failed includes them"},
    {offsetof(PbLeftOut, cpu), "of type CPU (software renderers); --allow-cpu includes them"},
};

void match_report_table(struct arena *arena, const PbMatchResponse *response)
{
    struct table *table = table_new(arena, "NODE\tDEVICE\tNAME\tHEALTH\tPCI");
    for (size_t m = 0; m < response->n_matches; m++) {
        const PbNodeMatch *match = response->matches[m];
        for (size_t d = 0; d < match->n_devices; d++) {
            const PbMatchedDevice *device = match->devices[d];
            TABLE_ROW(table, match->node, device->id, device->name,
                      PB_WORD(PbHealth, device->health), device->pci_address);
        }
    }
    table_print(table);
}

void match_report_left_out(FILE *out, struct arena *arena, const PbLeftOut *left_out)
{
    for (size_t i = 0; left_out && i < COUNT_OF(left_out_reasons); i++) {
        uint32_t count = *(const uint32_t *)((const char *)left_out + left_out_reasons[i].offset);
        if (count)
            fprintf(out, "Left out: %s %s.\n", cell_count(arena, count, "device"),
                    left_out_reasons[i].reason);
    }
}

void match_report_summary(FILE *out, struct arena *arena, const PbMatchRequest *request,
                          const PbMatchResponse *response)
{
    const char *considered = cell_count(arena, response->considered_devices, "device");
    if (response->matching_nodes)
        fprintf(out, "Matching: %u of %s, on %s.\n", response->matching_devices, considered,
                cell_count(arena, response->matching_nodes, "node"));
    else if (request->count > 1)
        fprintf(out, "No node has %u matching devices; %s considered.\n", request->count,
                considered);
    else
        fprintf(out, "Nothing matches; %s considered.\n", considered);
    if (response->unknown_devices)
        fprintf(out, "Unknown: %s, for which a needed fact is missing or in doubt.\n",
                cell_count(arena, response->unknown_devices, "device"));
    for (size_t i = 0; i < response->n_unjudged; i++)
        output_line(out, "Cannot be judged: %s", response->unjudged[i]);
    match_report_left_out(out, arena, response->left_out);
}

void match_report_hint(FILE *out, const PbMatchRequest *request, const PbMatchResponse *response)
{
    if (!response->matching_nodes && response->considered_devices && !request->explain)
        fputs("--explain shows which conditions fail, and the nearest misses.\n", out);
}

const char *match_report_shortfall(struct arena *arena, const PbShortfall *shortfall)
{
    const char *subject = shortfall->fact[0] ? shortfall->fact : shortfall->condition;
    if (!shortfall->wanted[0] || !shortfall->found[0])
        return arena_printf(arena, "%s: %s", shortfall->condition,
                            shortfall->found[0] ? shortfall->found
                                                : PB_WORD(PbVerdict, shortfall->verdict));
    return arena_printf(arena, "%s: wanted %s, found %s", subject, shortfall->wanted,
                        shortfall->found);
}

static void print_conditions(struct arena *arena, const PbExplanation *explanation)
{
    struct table *table = table_new(arena, ">PASS\t>FAIL\t>UNKNOWN\t>FAIL ALONE\tCONDITION");
    size_t hidden = 0;
    for (size_t i = 0; i < explanation->n_conditions; i++) {
        const PbConditionCount *count = explanation->conditions[i];
        if (explanation->n_conditions > FULL_CONDITION_LIST && !count->failed && !count->unknown)
            hidden++;
        else
            TABLE_ROW(table, cell_number(arena, count->passed), cell_number(arena, count->failed),
                      cell_number(arena, count->unknown), cell_number(arena, count->failed_alone),
                      count->condition);
    }
    puts("\nConditions:");
    table_indent(table, "  ");
    table_print(table);
    if (hidden)
        printf("  %s that no device fails.\n", cell_count(arena, hidden, "condition"));
}

static void print_miss(struct arena *arena, const PbNearMiss *miss)
{
    const char *alike =
        miss->alike > 1 ? arena_printf(arena, ", and %u alike", miss->alike - 1) : "";
    output_line(stdout, "  %s/%s (%s)%s", miss->node, miss->device, miss->name, alike);
    for (size_t i = 0; i < miss->n_shortfalls; i++)
        output_line(stdout, "    %s", match_report_shortfall(arena, miss->shortfalls[i]));
    if (miss->shortfall_count > miss->n_shortfalls)
        printf("    and %zu more\n", miss->shortfall_count - miss->n_shortfalls);
}

static void print_relaxation(const PbRelaxation *relaxation)
{
    putchar('\n');
    output_line(stdout, "Smallest relaxation, which would match %s:", relaxation->node);
    for (size_t i = 0; i < relaxation->n_changes; i++) {
        const PbChange *change = relaxation->changes[i];
        if (change->replacement[0])
            output_line(stdout, "  change  %s  to  %s", change->condition, change->replacement);
        else
            output_line(stdout, "  drop    %s", change->condition);
    }
}

void match_report_explanation(struct arena *arena, const PbExplanation *explanation)
{
    if (explanation->n_conditions)
        print_conditions(arena, explanation);
    if (explanation->n_nearest)
        puts("\nNearest misses:");
    for (size_t i = 0; i < explanation->n_nearest; i++)
        print_miss(arena, explanation->nearest[i]);
    if (explanation->relaxation)
        print_relaxation(explanation->relaxation);
}

void match_report_unknown(struct arena *arena, const PbExplanation *explanation)
{
    for (size_t m = 0; explanation && m < explanation->n_nearest; m++) {
        const PbNearMiss *miss = explanation->nearest[m];
        bool only_unknown = miss->n_shortfalls > 0;
        for (size_t s = 0; s < miss->n_shortfalls; s++)
            only_unknown &= miss->shortfalls[s]->verdict == PB_VERDICT_UNKNOWN;
        if (only_unknown) {
            output_line(stdout, "On %s/%s, %s", miss->node, miss->device,
                        match_report_shortfall(arena, miss->shortfalls[0]));
            return;
        }
    }
}
