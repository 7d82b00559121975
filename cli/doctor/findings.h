/* What doctor has found so far, by check. */
#pragma once

#include "client/base/message.h"

/* In the order of the report. */
enum check {
    CHECK_LOADER,
    CHECK_KERNEL_DRIVER,
    CHECK_CONTAINER,
    CHECK_VARIABLES,
    CHECK_MANIFESTS,
    CHECK_VERSIONS,
    CHECK_LIBRARIES,
    CHECK_DEVICE_NODES,
    CHECK_DRIVERS,
    CHECK_DEVICES,
    CHECK_CONFINEMENT,
    CHECK_HOST,
    CHECK_COUNT
};

struct finding {
    enum check check;
    PbDiagnosisStatus status;
    const char *what;
    const char *fix;   /* or NULL */
    const char *cards; /* the addresses that it is about, or NULL */
};

struct findings {
    struct arena *arena;
    struct finding *items;
    size_t count;
};

/* What is said of several cards alike becomes one line. */
void findings_add(struct findings *findings, struct finding finding);

#define FIND(findings, check, status, fix, ...)                                                    \
    findings_add(findings,                                                                         \
                 (struct finding){check, PB_DIAGNOSIS_STATUS_##status,                             \
                                  arena_printf((findings)->arena, __VA_ARGS__), fix, NULL})

/* A check that found nothing gets a line that says so. */
PbDoctorReport *findings_report(const struct findings *findings);
