#include "cli/module_report.h"

#include "cli/match_report.h"
#include "cli/table.h"

static const char *obstacle_text(struct arena *arena, const PbObstacle *obstacle, bool explain)
{
    return arena_printf(arena, "%s%s: %s", cell_count(arena, obstacle->module_count, "module"),
                        explain ? arena_printf(arena, " (%s%s)", obstacle->modules[0],
                                               obstacle->module_count > 1 ? ", ..." : "")
                                : "",
                        match_report_shortfall(arena, obstacle->shortfall));
}

void module_report_table(struct arena *arena, const PbCheckResponse *response, bool explain)
{
    struct table *table = table_new(arena, "NODE\tDEVICE\t>CAN RUN\t>UNKNOWN\tWHAT STOPS THE REST");
    size_t whole = 0;
    for (size_t r = 0; r < response->n_results; r++) {
        const PbCheckResult *result = response->results[r];
        const PbModuleCounts *counts = result->modules;
        const char *why =
            counts->n_obstacles ? obstacle_text(arena, *counts->obstacles, explain) : "";
        if (!explain && result->shortfall_count > 1)
            why = arena_printf(arena, "%s (and %u more)", why, result->shortfall_count - 1);
        TABLE_ROW(table, result->node, result->device,
                  arena_printf(arena, "%u of %u", counts->runnable, counts->total),
                  counts->unknown ? cell_number(arena, counts->unknown) : "", why);
        for (size_t i = 1; explain && i < counts->n_obstacles; i++)
            TABLE_ROW(table, "", "", "", "", obstacle_text(arena, counts->obstacles[i], true));
        whole += result->verdict == PB_VERDICT_YES;
    }
    table_print(table);
    printf("%s%zu of %s can run every module.\n", response->n_results ? "\n" : "", whole,
           cell_count(arena, response->n_results, "device"));
}

void module_report_tsv(struct arena *arena, const PbCheckResponse *response)
{
    puts("node\tdevice\tverdict\tmodules\trunnable\tunknown");
    for (size_t i = 0; i < response->n_results; i++) {
        const PbCheckResult *result = response->results[i];
        printf("%s\t%s\t%s\t%u\t%u\t%u\n", cell_tsv(arena, result->node),
               cell_tsv(arena, result->device), PB_WORD(PbVerdict, result->verdict),
               result->modules->total, result->modules->runnable, result->modules->unknown);
    }
}
