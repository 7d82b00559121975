/* The rates of upload, of a copy on the device and of readback. The data that
 * went through all three is checked afterwards. */
#include "daemon/probe/kernels/engine/timing.h"
#include "daemon/probe/kernels/kernel.h"

/* The device's two buffers take most of what validation may, to outgrow its caches. */
enum {
    PIECE_SIZE = 4 << 20,
    PIECE_COUNT = 6,
    DEVICE_SIZE = PIECE_SIZE * PIECE_COUNT,
    COPY_LIMIT = 1024,
    SEED = 1,
};

struct route {
    const struct gpu_buffer *from, *to;
};

static VkBufferCopy piece_copy(const struct route *route, VkDeviceSize piece)
{
    return (VkBufferCopy){.srcOffset = piece * PIECE_SIZE % route->from->size,
                          .dstOffset = piece * PIECE_SIZE % route->to->size,
                          .size = PIECE_SIZE};
}

static void record_pieces(struct run *run, const void *context, uint32_t count)
{
    const struct route *route = context;
    for (uint32_t i = 0; i < count; i++) {
        record_copy_part(run, route->from, route->to, piece_copy(route, i));
        commands_barrier(run);
    }
}

static void record_wholes(struct run *run, const void *context, uint32_t count)
{
    const struct route *route = context;
    for (uint32_t i = 0; i < count; i++)
        record_copy(run, route->from, route->to);
}

static bool measure(struct run *run, enum measurement measurement, struct workload workload,
                    double bytes_per_unit)
{
    double rate;
    if (!timing_measure(run, &workload, &rate))
        return false;
    run->measurements[measurement] = rate * bytes_per_unit;
    return true;
}

static void expect_every_piece(struct run *run, const struct route *route)
{
    for (uint32_t i = 0; i < PIECE_COUNT; i++) {
        if (!gpu_buffer_poison(run, route->to) || !commands_begin(run))
            return;
        record_copy_part(run, route->from, route->to, piece_copy(route, i));
        const char *what = arena_printf(run->arena, "piece %u of the copied data", i);
        if (!commands_finish(run) || !gpu_buffer_expect_pattern(run, route->to, SEED, what))
            return;
    }
}

static void test(struct run *run)
{
    struct gpu_buffer upload, first, second, readback;
    if (!gpu_buffer_new(run, &first, DEVICE_SIZE, PLACE_DEVICE) ||
        !gpu_buffer_new(run, &second, DEVICE_SIZE, PLACE_DEVICE) ||
        !gpu_buffer_new_pattern(run, &upload, PIECE_SIZE, SEED) ||
        !gpu_buffer_new(run, &readback, PIECE_SIZE, PLACE_READBACK) || !commands_begin(run))
        return;
    const struct route up = {&upload, &first};
    const struct route across = {&first, &second};
    const struct route down = {&second, &readback};
    /* Touches every page first, so that no sample pays for mapping it. */
    record_pieces(run, &up, PIECE_COUNT);
    record_poison(run, &second);
    if (!commands_finish(run))
        return;

    const struct workload uploads = {record_pieces, &up, COPY_LIMIT};
    const struct workload copies = {record_wholes, &across, COPY_LIMIT};
    const struct workload readbacks = {record_pieces, &down, COPY_LIMIT};
    /* A copy both reads and writes the device's memory. */
    if (measure(run, MEASURED_uploadBandwidth, uploads, PIECE_SIZE) &&
        measure(run, MEASURED_deviceBandwidth, copies, 2.0 * DEVICE_SIZE) &&
        measure(run, MEASURED_readbackBandwidth, readbacks, PIECE_SIZE))
        expect_every_piece(run, &down);
}

const struct kernel kernel_bandwidth = {.run = test};
