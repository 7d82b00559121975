/* The checks of gpucap doctor, and the one probe that they share. */
#pragma once

#include "cli/command.h"
#include "cli/doctor/findings.h"
#include "daemon/host/allocation.h"
#include "daemon/runner/causes.h"

/* A GPU on the bus that no driver shows. */
struct absentee {
    const PbMissingDevice *card;
    struct causes causes;
};

struct examination {
    struct call *call;
    struct findings findings;
    const PbSnapshot *snapshot;
    const PbNode *node;
    struct absentee *absentees;
    size_t absentee_count;
    /* The node's devices, and after them the absentees. */
    struct allocatable *allocation;
    size_t usable_gpus; /* that a driver shows, and that are the job's */
};

/* Probes this environment, and reads the job's allocation. */
void examination_start(struct examination *examination, struct call *call);

/* Whether it is no fault that the GPU at `address` is out of sight: the job has others, and this
 * one was not meant for it. */
bool examination_excuses(const struct examination *examination, const char *address);

void check_loader(struct examination *examination);
void check_variables(struct examination *examination);
void check_cards(struct examination *examination);
void check_confinement(struct examination *examination);
/* Compares with the same host in the command's sources. */
void check_against_host(struct examination *examination);
