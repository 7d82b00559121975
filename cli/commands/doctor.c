/* gpucap doctor: why a job here sees no GPU, or only a software renderer. */
#include "cli/doctor/examination.h"
#include "cli/job/own_node.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/probing.h"
#include "cli/sources.h"
#include "cli/table.h"

static const struct option options[] = {
    {"from", OPTION_SOURCES, "SOURCE...",
     "Compare with what the host sees: its daemon's or a hub's URL, or a snapshot"},
    {"format", OPTION_CHOICE, "table|json", "The form of the report"},
    {0},
};

static void print_report(struct arena *arena, const PbDoctorReport *report)
{
    for (size_t i = 0; i < report->n_checks; i++) {
        const PbDiagnosis *line = report->checks[i];
        output_line(stdout, "%-5s  %-13s  %s", PB_WORD(PbDiagnosisStatus, line->status),
                    line->check, line->detail);
        if (*line->fix)
            output_line(stdout, "%-5s  %-13s  Fix: %s", "", "", line->fix);
    }
    printf("\n%s.\n", report->faults ? cell_count(arena, report->faults, "fault") : "No fault");
}

static enum exit_status run(struct call *call)
{
    struct examination examination;
    examination_start(&examination, call);
    check_loader(&examination);
    check_variables(&examination);
    check_cards(&examination);
    check_confinement(&examination);
    if (option_given(call, "from"))
        check_against_host(&examination);

    const PbDoctorReport *report = findings_report(&examination.findings);
    if (option_is(call, "format", "json"))
        output_json(call, report);
    else
        print_report(call->arena, report);
    return report->faults ? EXIT_FINDINGS : EXIT_FINE;
}

const struct command doctor_command = {
    .name = "doctor",
    .summary = "Say why programs here see no GPU, or only a software renderer",
    .usage = "[OPTION]...",
    .description =
        "Run it where the job runs: in its container, as its user, with its variables. It checks "
        "the loader, the variables that hide drivers, each GPU's kernel driver, manifest, "
        "libraries and device nodes, and gives the fix for each fault. It runs no kernels.\n"
        "The exit status is 1 if it finds a fault. A host without a GPU is none.",
    .examples = "gpucap doctor\n"
                "srun --gres=gpu:1 gpucap doctor --from 127.0.0.1:7411",
    .options = {options, own_node_options, probing_options, connection_options},
    .run = run,
};
