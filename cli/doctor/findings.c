#include "cli/doctor/findings.h"

#include <string.h>

enum {
    TEXT_LIMIT = 4096
};

static const struct {
    const char *name;
    const char *all_clear; /* NULL if the check speaks for itself */
} checks[CHECK_COUNT] = {
    [CHECK_LOADER] = {"loader", NULL},
    [CHECK_KERNEL_DRIVER] = {"kernel_driver", "no GPU lacks its kernel driver"},
    [CHECK_CONTAINER] = {"container", "no GPU is lost for want of NVIDIA's graphics capability"},
    [CHECK_VARIABLES] = {"variables", "no variable hides a driver"},
    [CHECK_MANIFESTS] = {"manifests", "no GPU lacks its driver's manifest"},
    [CHECK_VERSIONS] = {"versions",
                        "no GPU is lost to a library that differs from its kernel module"},
    [CHECK_LIBRARIES] = {"libraries", "no driver that was tried lacks a library"},
    [CHECK_DEVICE_NODES] = {"device_nodes", "no GPU's device node is absent or closed"},
    [CHECK_DRIVERS] = {"drivers", "no driver crashed, hung or failed otherwise"},
    [CHECK_DEVICES] = {"devices", NULL},
    [CHECK_CONFINEMENT] = {"confinement", NULL},
    [CHECK_HOST] = {"host", NULL},
};

void findings_add(struct findings *findings, struct finding finding)
{
    for (struct finding *known = findings->items; known < findings->items + findings->count;
         known++) {
        if (known->check != finding.check || strcmp(known->what, finding.what) != 0)
            continue;
        if (finding.status > known->status)
            known->status = finding.status;
        if (known->cards && finding.cards)
            known->cards = arena_printf(findings->arena, "%s, %s", known->cards, finding.cards);
        return;
    }
    ARENA_APPEND(findings->arena, findings->items, findings->count, finding);
}

static void add_line(struct arena *arena, PbDoctorReport *report, const struct finding *finding)
{
    PbDiagnosis *line = PB_NEW(arena, PbDiagnosis);
    line->check = arena_text(arena, checks[finding->check].name);
    line->status = finding->status;
    line->detail = finding->cards ? arena_printf(arena, "GPU %s: %s", finding->cards, finding->what)
                                  : arena_text(arena, finding->what);
    line->fix = arena_text(arena, finding->fix);
    report->faults += finding->status == PB_DIAGNOSIS_STATUS_FAULT;
    PB_APPEND(arena, report, checks, line);
}

PbDoctorReport *findings_report(const struct findings *findings)
{
    PbDoctorReport *report = PB_NEW(findings->arena, PbDoctorReport);
    for (enum check check = 0; check < CHECK_COUNT; check++) {
        size_t before = report->n_checks;
        for (size_t i = 0; i < findings->count; i++)
            if (findings->items[i].check == check)
                add_line(findings->arena, report, &findings->items[i]);
        struct finding clear = {check, PB_DIAGNOSIS_STATUS_OK, checks[check].all_clear, NULL, NULL};
        if (report->n_checks == before && clear.what)
            add_line(findings->arena, report, &clear);
    }
    message_clean_text(findings->arena, report, TEXT_LIMIT);
    return report;
}
