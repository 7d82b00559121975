/* Most of the free device memory, written with a pattern and read back, and then
 * again with its complement. All is written before any is read, so that two
 * addresses that reach one cell are found out. */
#include <inttypes.h>
#include <unistd.h>

#include "daemon/probe/kernels/kernel.h"

enum {
    PIECE_SIZE = 8 << 20,
    PIECES_PER_BLOCK = 16,
    STAGING_SIZE = 2 * PIECE_SIZE,
    /* Writing and reading, for the pattern and for its complement. */
    SWEEP_COUNT = 4,
};

static const double progress_seconds = 0.25;

struct piece {
    const struct gpu_buffer *block;
    VkDeviceSize offset;
};

struct sweep {
    struct gpu_buffer upload, readback;
    struct piece *pieces;
    size_t piece_count;
    uint64_t done, total; /* bytes */
    double reported_at;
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
    return size > STAGING_SIZE ? size - STAGING_SIZE : 0;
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
static void allocate_pieces(struct run *run, struct sweep *sweep, uint64_t wanted)
{
    while (sweep->piece_count < wanted) {
        uint64_t count = least(wanted - sweep->piece_count, PIECES_PER_BLOCK);
        struct gpu_buffer *block = ARENA_NEW(run->arena, struct gpu_buffer);
        if (!gpu_buffer_new(run, block, count * PIECE_SIZE, PLACE_DEVICE))
            return;
        for (uint64_t i = 0; i < count; i++) {
            ARENA_APPEND(run->arena, sweep->pieces, sweep->piece_count,
                         (struct piece){block, i * PIECE_SIZE});
        }
        advance(run, sweep, 0);
    }
}

static bool write_piece(struct run *run, struct sweep *sweep, size_t index, uint32_t seed)
{
    const struct piece *piece = &sweep->pieces[index];
    pattern_fill(sweep->upload.words, PIECE_SIZE / sizeof(uint32_t), seed);
    if (!gpu_buffer_flush(run, &sweep->upload) || !commands_begin(run))
        return false;
    record_copy_part(run, &sweep->upload, piece->block,
                     (VkBufferCopy){.dstOffset = piece->offset, .size = PIECE_SIZE});
    return commands_finish(run);
}

/* The readback buffer holds another piece's pattern, which serves as poison. */
static bool check_piece(struct run *run, struct sweep *sweep, size_t index, uint32_t seed)
{
    const struct piece *piece = &sweep->pieces[index];
    if (!commands_begin(run))
        return false;
    record_copy_part(run, piece->block, &sweep->readback,
                     (VkBufferCopy){.srcOffset = piece->offset, .size = PIECE_SIZE});
    const char *what = arena_printf(run->arena, "memory from %zu MiB", index * (PIECE_SIZE >> 20));
    return commands_finish(run) && gpu_buffer_expect_pattern(run, &sweep->readback, seed, what);
}

static bool sweep_pieces(struct run *run, struct sweep *sweep, uint32_t complement,
                         bool (*visit)(struct run *, struct sweep *, size_t, uint32_t))
{
    for (size_t i = 0; i < sweep->piece_count; i++) {
        if (!visit(run, sweep, i, (uint32_t)i ^ complement))
            return false;
        advance(run, sweep, PIECE_SIZE);
    }
    return true;
}

static void test(struct run *run)
{
    /* Half of the allocations that the device allows are left for its own use. */
    uint64_t wanted = least(testable_size(run->offer) / PIECE_SIZE,
                            (uint64_t)run->limits->maxMemoryAllocationCount / 2 * PIECES_PER_BLOCK);
    if (wanted == 0) {
        run_give_up(run, "out of memory: too little of the budget is free");
        return;
    }
    run->memory_left += wanted * PIECE_SIZE;
    struct sweep sweep = {.total = wanted * PIECE_SIZE * SWEEP_COUNT};
    if (!gpu_buffer_new(run, &sweep.upload, PIECE_SIZE, PLACE_UPLOAD) ||
        !gpu_buffer_new(run, &sweep.readback, PIECE_SIZE, PLACE_READBACK))
        return;
    allocate_pieces(run, &sweep, wanted);
    sweep.total = (uint64_t)sweep.piece_count * PIECE_SIZE * SWEEP_COUNT;

    const uint32_t complements[] = {0, UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(complements); i++) {
        if (!sweep_pieces(run, &sweep, complements[i], write_piece) ||
            !sweep_pieces(run, &sweep, complements[i], check_piece))
            return;
    }
    if (run->status == PB_KERNEL_STATUS_PASSED)
        run->detail = arena_printf(run->arena, "tested %" PRIu64 " MiB", wanted * PIECE_SIZE >> 20);
}

const struct kernel kernel_deep_memory = {test, .level = SUITE_LEVEL_DEEP};
