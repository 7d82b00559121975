#include "daemon/probe/kernels/common/throughput.h"

#include "daemon/probe/kernels/engine/timing.h"

/* A chain counts up by ones, and ends below the 2048 that a half holds exactly. */
enum {
    GROUP_SIZE = 128,
    CHAIN_COUNT = 16,
    STEPS_PER_ROUND = 4,
    ROUNDS = 128,
    STEPS = STEPS_PER_ROUND * ROUNDS,
    /* A unit of work is a row of workgroups. Every device dispatches this many rows. */
    ROW_GROUPS = 8,
    ROW_LIMIT = 65535,
};

struct operands {
    uint32_t rounds;
    float factor;
    float addend;
    float expected[GROUP_SIZE];
};

struct results {
    float sums[GROUP_SIZE]; /* of the last workgroup */
    uint32_t disagreed;     /* no longer poison if any invocation's sum was not as expected */
};

static void record_rows(struct run *run, const void *compute, uint32_t rows)
{
    record_dispatch(run, compute, ROW_GROUPS, rows);
}

void throughput_test(struct run *run, struct shader shader, enum measurement measurement)
{
    struct operands operands = {.rounds = ROUNDS, .factor = 1, .addend = 1};
    for (uint32_t i = 0; i < GROUP_SIZE; i++) {
        for (uint32_t chain = 0; chain < CHAIN_COUNT; chain++)
            operands.expected[i] += (float)(i + chain + STEPS);
    }
    struct job job = {.shader = shader,
                      .input = &operands,
                      .input_size = sizeof(operands),
                      .output_size = sizeof(struct results)};
    struct compute compute;
    if (!compute_begin(run, &compute, &job))
        return;
    /* Some drivers compile at the first dispatch, which must not be a sample. */
    record_dispatch(run, &compute, 1, 1);
    record_poison(run, &compute.output);

    struct workload workload = {record_rows, &compute, ROW_LIMIT};
    double rate;
    if (!commands_finish(run) || !timing_measure(run, &workload, &rate) || !commands_begin(run))
        return;
    const struct results *results = compute_read(run, &compute);
    if (!results)
        return;
    for (size_t i = 0; i < GROUP_SIZE; i++)
        expect_number(run, "sums", i, results->sums[i], operands.expected[i]);
    if (results->disagreed != POISON)
        run_fail(run, "under load, an invocation's sum was not as expected");
    /* A multiply-add counts as two operations. */
    run->measurements[measurement] = rate * ROW_GROUPS * GROUP_SIZE * CHAIN_COUNT * STEPS * 2;
}
