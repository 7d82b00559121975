/* Most of the free device memory, written and checked by the device with one pattern
 * after another. All holds a pattern before any is checked, so that two addresses
 * that reach one cell are found out, and no cache can answer in the memory's place. */
#include <inttypes.h>
#include <unistd.h>

#include "client/base/buffer.h"
#include "daemon/probe/kernels/kernel.h"

#include "shaders/deep_memory.comp.h"

enum {
    PIECE_SIZE = 8 << 20,
    /* Every device can bind a buffer of this size. */
    BLOCK_SIZE = 128 << 20,
    /* For the findings, and what the driver needs to run the shader. */
    RESERVE_SIZE = 16 << 20,
    GROUP_SIZE = 128,
    ROUNDS = 64,
    INVOCATION_SIZE = ROUNDS * 16,
    SAMPLE_LIMIT = 4,
};

static const double progress_seconds = 0.25;

/* A word is the exclusive or of a hash of its address, of one bit that walks from word
 * to word, each as far as its mask lets it, and of `even` or `odd`. */
struct pattern {
    uint32_t address_mask, walking_mask;
    uint32_t even, odd;
};

static const struct {
    const char *name;
    struct pattern pattern;
} patterns[] = {
    {"address", {.address_mask = UINT32_MAX}},
    {"complement", {UINT32_MAX, 0, UINT32_MAX, UINT32_MAX}},
    {"ones", {.even = UINT32_MAX, .odd = UINT32_MAX}},
    {"checkerboard", {.even = 0x55555555, .odd = 0xaaaaaaaa}},
    {"walking one", {.walking_mask = UINT32_MAX}},
    {"zeros", {0}},
};

enum {
    /* Each checks what the one before it wrote. */
    SWEEP_COUNT = COUNT_OF(patterns) + 1
};

struct step {
    struct pattern checked, written;
    uint32_t checked_bits; /* none in the first sweep */
    uint32_t seed;
};

struct findings {
    uint32_t finished; /* invocations */
    uint32_t wrong_words;
    uint32_t wrong_bits;
    uint32_t sample_count;
    struct {
        uint32_t index, found, expected, padding;
    } samples[SAMPLE_LIMIT];
};

struct sweep {
    struct compute compute;
    struct step step;
    struct gpu_buffer readback;
    struct gpu_buffer *blocks;
    size_t block_count;
    uint64_t size, done, total; /* bytes */
    double reported_at;

    uint64_t wrong_words;
    uint32_t wrong_bits;
    struct buffer samples;
    size_t sample_count;
};

static uint64_t least(uint64_t left, uint64_t right)
{
    return left < right ? left : right;
}

/* Leaves a quarter of the budget to whoever else is on the card. */
static uint64_t testable_size(const struct offer *offer)
{
    uint32_t type;
    if (!memory_choose_type(offer, UINT32_MAX, PLACE_DEVICE, &type))
        return 0;
    uint32_t heap = offer->memory.memoryTypes[type].heapIndex;
    uint64_t budget;
    uint64_t size = offer_free_budget(offer, heap, &budget)
                        ? budget / 4 * 3
                        : offer->memory.memoryHeaps[heap].size / 4;
    if (offer->properties.deviceType != VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU) {
        uint64_t host_free = (uint64_t)sysconf(_SC_AVPHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
        size = least(size, host_free / 2);
    }
    return size > RESERVE_SIZE ? size - RESERVE_SIZE : 0;
}

static void advance(struct run *run, struct sweep *sweep, uint64_t bytes)
{
    sweep->done += bytes;
    if (sweep->done < sweep->total && run_clock() - sweep->reported_at < progress_seconds)
        return;
    sweep->reported_at = run_clock();
    run_progress(run, sweep->done, sweep->total);
}

/* A shortage leaves the run inconclusive, and what was allocated is tested all the same. */
static void allocate_blocks(struct run *run, struct sweep *sweep, uint64_t wanted)
{
    while (sweep->size < wanted) {
        struct gpu_buffer block;
        if (!gpu_buffer_new(run, &block, least(wanted - sweep->size, BLOCK_SIZE), PLACE_DEVICE))
            return;
        ARENA_APPEND(run->arena, sweep->blocks, sweep->block_count, block);
        sweep->size += block.size;
        advance(run, sweep, 0);
    }
}

/* Vulkan has no physical addresses, so an address counts from the first block's start. */
static void note_findings(struct sweep *sweep, size_t block, const struct findings *findings)
{
    sweep->wrong_words += findings->wrong_words;
    sweep->wrong_bits |= findings->wrong_bits;
    for (size_t i = 0; i < findings->sample_count && sweep->sample_count < SAMPLE_LIMIT; i++) {
        uint64_t address = block * BLOCK_SIZE + findings->samples[i].index * sizeof(uint32_t);
        buffer_printf(&sweep->samples, "; at 0x%" PRIx64 " is 0x%08x, expected 0x%08x", address,
                      findings->samples[i].found, findings->samples[i].expected);
        sweep->sample_count++;
    }
}

static bool visit_block(struct run *run, struct sweep *sweep, size_t index)
{
    const struct gpu_buffer *block = &sweep->blocks[index];
    const struct gpu_buffer *output = &sweep->compute.output;
    uint32_t invocations = (uint32_t)(block->size / INVOCATION_SIZE);
    /* Words are numbered on from block to block, with a shift wherever 32 bits run out. */
    uint64_t first_word = index * (BLOCK_SIZE / sizeof(uint32_t));
    sweep->step.seed = (uint32_t)(first_word + (first_word >> 32) * 0x9e3779b9U);
    compute_rebind(run, &sweep->compute, 0, block->handle);
    if (!gpu_buffer_poison(run, &sweep->readback) || !commands_begin(run))
        return false;
    record_fill(run, output, 0);
    record_dispatch(run, &sweep->compute, invocations / GROUP_SIZE, 1);
    record_copy(run, output, &sweep->readback);
    if (!commands_finish(run) || !gpu_buffer_invalidate(run, &sweep->readback))
        return false;

    const struct findings *findings = (const struct findings *)sweep->readback.words;
    if (!expect_word(run, "invocations that finished a block", index, findings->finished,
                     invocations))
        return false;
    note_findings(sweep, index, findings);
    advance(run, sweep, block->size);
    return true;
}

/* A pattern that finds a fault is checked to its end, which shows how far the fault reaches. */
static bool sweep_blocks(struct run *run, struct sweep *sweep, size_t number)
{
    size_t checked = number ? number - 1 : 0;
    sweep->step = (struct step){.checked = patterns[checked].pattern,
                                .written = patterns[number % COUNT_OF(patterns)].pattern,
                                .checked_bits = number ? UINT32_MAX : 0};
    size_t visited = 0;
    while (visited < sweep->block_count && visit_block(run, sweep, visited))
        visited++;
    if (!sweep->wrong_words)
        return visited == sweep->block_count;
    return run_fail(run, "pattern %s: %" PRIu64 " wrong word%s in %" PRIu64 " MiB, bits 0x%08x%s",
                    patterns[checked].name, sweep->wrong_words, sweep->wrong_words == 1 ? "" : "s",
                    sweep->size >> 20, sweep->wrong_bits, buffer_text(&sweep->samples));
}

static void test(struct run *run)
{
    /* Half of the allocations that the device allows are left for its own use. */
    uint64_t wanted = least(testable_size(run->offer) / PIECE_SIZE * PIECE_SIZE,
                            (uint64_t)run->limits->maxMemoryAllocationCount / 2 * BLOCK_SIZE);
    if (wanted == 0) {
        run_give_up(run, "out of memory: too little of the budget is free");
        return;
    }
    struct sweep sweep = {.total = wanted * SWEEP_COUNT, .samples.arena = run->arena};
    struct job job = {.shader = SHADER(deep_memory_comp),
                      .output_size = sizeof(struct findings),
                      .constants = {ROUNDS},
                      .constant_count = 1,
                      .push_constants = &sweep.step,
                      .push_constant_size = sizeof(sweep.step),
                      .descriptors = {{.binding = 2, .type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER}},
                      .descriptor_count = 1};
    if (!gpu_buffer_new(run, &sweep.readback, job.output_size, PLACE_READBACK) ||
        !compute_begin(run, &sweep.compute, &job) || !commands_finish(run))
        return;
    run->memory_left += wanted;
    allocate_blocks(run, &sweep, wanted);
    sweep.total = sweep.size * SWEEP_COUNT;

    for (size_t number = 0; number < SWEEP_COUNT; number++) {
        if (!sweep_blocks(run, &sweep, number))
            return;
    }
    if (run->status == PB_KERNEL_STATUS_PASSED)
        run->detail = arena_printf(run->arena, "tested %" PRIu64 " MiB", wanted >> 20);
}

const struct kernel kernel_deep_memory = {test, .level = SUITE_LEVEL_DEEP};
