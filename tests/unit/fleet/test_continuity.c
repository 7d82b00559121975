/* History under a clock that jumps, on a disk that fills, and with its file taken away. */
#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "client/base/clock.h"
#include "client/base/file.h"
#include "daemon/fleet/state_internal.h"
#include "tests/unit/fleet/bed.h"

#define MINUTE_MS INT64_C(60000)
#define DAY_MS (MINUTE_MS * 60 * 24)

static _Atomic int64_t wall_shift_ms, steady_shift_ms;

/* Stands in for the C library's, for the whole program. */
int clock_gettime(clockid_t clock, struct timespec *time) // NOLINT(readability-inconsistent-*)
{
    int status = (int)syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_REALTIME)
        time->tv_sec += wall_shift_ms / 1000;
    if (clock == CLOCK_BOOTTIME)
        time->tv_sec += steady_shift_ms / 1000;
    return status;
}

/* Time really passes. The lock keeps the worker from seeing one clock move before the other. */
static void pass(struct bed *bed, int64_t duration_ms)
{
    state_lock(bed->state);
    wall_shift_ms += duration_ms;
    steady_shift_ms += duration_ms;
    state_unlock(bed->state);
}

static int64_t next_prune(struct bed *bed)
{
    state_lock(bed->state);
    int64_t time = bed->state->prune_at;
    state_unlock(bed->state);
    return time;
}

static void pass_and_prune(struct bed *bed, int64_t duration_ms)
{
    WAIT_UNTIL(next_prune(bed) > 0);
    pass(bed, duration_ms);
    WAIT_UNTIL(next_prune(bed) > clock_steady());
}

static size_t fp16_at(struct bed *bed, int64_t time)
{
    return bed_matches(bed_inventory_at(bed, time), "shaderFloat16");
}

static void assert_refused_at(struct bed *bed, int64_t time, const char *words)
{
    gpucap_error error;
    assert_null(state_inventory_at(bed->state, time, NULL, &error));
    assert_contains(error.message, words);
}

static size_t count_events(struct bed *bed, PbEventKind kind)
{
    return bed_history(bed, (struct history_query){.kinds = UINT64_C(1) << kind})->n_events;
}

static void open_without_staleness(struct bed *bed)
{
    bed->params.stale_after_ms = 100000 * DAY_MS;
    bed_open(bed);
}

/* The card gains fp16, loses it while the clock is wrong, and gains it again afterwards. */
static void check_jump(struct bed *bed, int64_t jump_ms, bool while_down)
{
    open_without_staleness(bed);
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    int64_t without = bed_moment();
    bed_probe(bed, (struct host){0});
    int64_t with = bed_moment();

    if (while_down)
        bed_close(bed);
    wall_shift_ms += jump_ms;
    if (while_down)
        bed_open(bed);
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    pass_and_prune(bed, 2 * MINUTE_MS);
    assert_int_equal(fp16_at(bed, bed_moment()), 0);
    if (while_down)
        bed_close(bed);
    wall_shift_ms -= jump_ms;
    if (while_down)
        bed_open(bed);

    int64_t corrected = bed_moment();
    assert_int_equal(fp16_at(bed, corrected), 0);
    bed_probe(bed, (struct host){0});
    pass_and_prune(bed, DAY_MS);
    for (int run = 0; run < 2; run++) {
        assert_int_equal(fp16_at(bed, without), 0);
        assert_int_equal(fp16_at(bed, with), 1);
        assert_int_equal(fp16_at(bed, corrected), 0);
        assert_int_equal(fp16_at(bed, corrected + MINUTE_MS), 1);
        assert_refused_at(bed, without - DAY_MS, "history starts");
        assert_int_equal(count_events(bed, PB_EVENT_KIND_CAPABILITY_GAINED), 2);
        assert_int_equal(count_events(bed, PB_EVENT_KIND_CAPABILITY_LOST), 1);
        bed_open(bed);
    }
    const PbMeasurementHistory *measured =
        state_measurements(bed->state, bed->arena, "alpha", "gpu0", corrected, 0, NULL);
    assert_int_equal(measured->series[0]->n_points, 1);
    assert_in_range(measured->series[0]->points[0]->measured_at, corrected, corrected + MINUTE_MS);
}

static void a_clock_that_is_400_days_ahead_for_a_while_deletes_nothing(void **shared)
{
    check_jump(*shared, 400 * DAY_MS, false);
}

static void a_start_with_a_clock_that_is_400_days_ahead_deletes_nothing(void **shared)
{
    check_jump(*shared, 400 * DAY_MS, true);
}

static void a_clock_that_is_years_behind_for_a_while_deletes_nothing(void **shared)
{
    check_jump(*shared, -9000 * DAY_MS, false);
}

static void a_start_with_a_clock_that_is_years_behind_deletes_nothing(void **shared)
{
    check_jump(*shared, -9000 * DAY_MS, true);
}

static void after_a_lasting_jump_history_goes_at_its_true_age(void **shared)
{
    struct bed *bed = *shared;
    open_without_staleness(bed);
    for (int sign = -1; sign <= 1; sign += 2) {
        bed_probe(bed, (struct host){.lacks_fp16 = true});
        bed_probe(bed, (struct host){0});
        wall_shift_ms += DAY_MS * 400 * sign;
        state_watch_clock(bed->state);
        pass_and_prune(bed, 89 * DAY_MS);
        assert_int_equal(count_events(bed, PB_EVENT_KIND_CAPABILITY_GAINED), 1);
        assert_true(bed_sql(bed->path, "SELECT count(*) FROM versions") > 1);
        pass_and_prune(bed, 2 * DAY_MS);
        assert_int_equal(bed_sql(bed->path, "SELECT count(*) FROM versions"), 1);
        assert_int_equal(fp16_at(bed, clock_now() - 89 * DAY_MS), 1);
        assert_refused_at(bed, clock_now() - 90 * DAY_MS - MINUTE_MS, "history starts");
        /* An event bears the date that the clock showed, and stays until that is old too. */
        pass_and_prune(bed, 400 * DAY_MS);
        assert_int_equal(count_events(bed, PB_EVENT_KIND_CAPABILITY_GAINED), 0);
    }
}

static void a_small_correction_leaves_the_past_at_the_times_of_its_events(void **shared)
{
    struct bed *bed = *shared;
    open_without_staleness(bed);
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    pass(bed, DAY_MS);
    bed_probe(bed, (struct host){0});
    int64_t gained = bed_history(bed, (struct history_query){0})->events[0]->occurred_at;
    pass(bed, DAY_MS);
    wall_shift_ms -= 10 * MINUTE_MS;
    assert_int_equal(fp16_at(bed, gained - 1), 0);
    assert_int_equal(fp16_at(bed, gained), 1);
}

/* Release 1.0.0 left such a file after a jump. */
static void a_file_with_rows_from_next_year_answers_for_the_present(void **shared)
{
    struct bed *bed = *shared;
    open_without_staleness(bed);
    wall_shift_ms += 400 * DAY_MS;
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    bed_close(bed);
    bed_sql(bed->path, "DELETE FROM clock_spans; INSERT INTO properties"
                       " SELECT 'pruned_before', since - 1000 FROM versions");
    wall_shift_ms -= 400 * DAY_MS;
    bed_open(bed);
    int64_t before = bed_moment();
    bed_probe(bed, (struct host){0});
    assert_int_equal(fp16_at(bed, before), 0);
    assert_int_equal(fp16_at(bed, bed_moment()), 1);
}

static void fill_disk(bool full)
{
    signal(SIGXFSZ, SIG_IGN);
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    limit.rlim_cur = full ? 0 : limit.rlim_max;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static bool is_writable(struct bed *bed)
{
    return state_store_status(bed->state, bed->arena)->writable;
}

static void a_time_at_which_the_disk_was_full_is_refused_as_a_gap(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    int64_t before = bed_moment();
    fill_disk(true);
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    int64_t during = bed_moment();
    gpucap_error error;
    const gpucap_inventory *answer = state_inventory_at(bed->state, during, NULL, &error);
    bed_probe(bed, (struct host){0});
    fill_disk(false);
    assert_null(answer);
    assert_contains(error.message, "to now");

    WAIT_UNTIL(is_writable(bed));
    int64_t after = bed_moment();
    for (int run = 0; run < 2; run++) {
        assert_refused_at(bed, during, "history has a gap");
        assert_int_equal(fp16_at(bed, before) + fp16_at(bed, after), 2);
        const PbHistory *history = bed_history(bed, (struct history_query){0});
        assert_int_equal(history->n_gaps, 1);
        assert_in_range(history->gaps[0]->started_at, before, during);
        assert_in_range(history->gaps[0]->ended_at, during, after);
        assert_int_equal(bed_history(bed, (struct history_query){.since = after})->n_gaps, 0);
        bed_open(bed);
    }
}

static void a_restart_serves_no_yes_that_the_full_disk_kept_it_from_taking_back(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://b", bed_news(bed, (struct host){.name = "beta"}, 0));
    fill_disk(true);
    bed_report(bed, "http://b",
               bed_news(bed, (struct host){.name = "beta", .lacks_fp16 = true}, 0));
    int64_t during = bed_moment();
    bed_close(bed);
    fill_disk(false);

    bed_open(bed);
    assert_int_equal(bed_matches(bed_inventory(bed), "shaderFloat16"), 0);
    assert_refused_at(bed, during, "history has a gap");
    bed_report(bed, "http://b", bed_news(bed, (struct host){.name = "beta"}, 0));
    bed_open(bed);
    assert_int_equal(bed_matches(bed_inventory(bed), "shaderFloat16"), 1);
}

static void it_starts_on_a_full_disk_and_writes_once_there_is_room(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    int64_t before = bed_moment();
    assert_true(state_cordon(bed->state, "alpha", "fan", NULL));
    bed_close(bed);

    fill_disk(true);
    bed->state = state_open(&bed->params, NULL);
    gpucap_error error;
    bool refused = bed->state && !state_uncordon(bed->state, "alpha", &error);
    size_t then = bed->state ? fp16_at(bed, before) : 0;
    fill_disk(false);
    assert_true(refused);
    assert_contains(error.message, "disk");
    assert_int_equal(then, 1);
    assert_true(bed_node(bed, "alpha")->cordoned);

    WAIT_UNTIL(state_uncordon(bed->state, "alpha", NULL));
    assert_int_equal(count_events(bed, PB_EVENT_KIND_NODE_UNCORDONED), 1);
    bed_open(bed);
    assert_false(bed_node(bed, "alpha")->cordoned);
}

static void check_removal(struct bed *bed, const char *suffix, bool replaced)
{
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    assert_true(state_cordon(bed->state, "alpha", "fan", NULL));
    const char *path = arena_printf(bed->arena, "%s%s", bed->path, suffix);
    assert_true(replaced ? file_replace(bed->arena, path, "", 0, NULL) : unlink(path) == 0);
    gpucap_error error;
    if (replaced)
        WAIT_UNTIL(!is_writable(bed));
    assert_false(state_uncordon(bed->state, "alpha", &error));
    assert_contains(error.message, "deleted or replaced");
    assert_false(is_writable(bed));

    uint64_t size;
    int descriptor = state_backup(bed->state, &size, NULL);
    char *bytes = arena_array(bed->arena, size, 1);
    assert_int_equal(read(descriptor, bytes, size), size);
    close(descriptor);
    bed->params.database = arena_printf(bed->arena, "%s/copy.db", bed->folder);
    assert_true(file_replace(bed->arena, bed->params.database, bytes, size, NULL));
    bed_open(bed);
    assert_true(bed_node(bed, "alpha")->cordoned);
}

static void a_deleted_file_takes_no_write_and_can_be_backed_up(void **shared)
{
    check_removal(*shared, "", false);
}

static void a_replaced_file_takes_no_write_and_can_be_backed_up(void **shared)
{
    check_removal(*shared, "", true);
}

static void a_deleted_log_takes_no_write_and_can_be_backed_up(void **shared)
{
    check_removal(*shared, "-wal", false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BED_TEST(a_clock_that_is_400_days_ahead_for_a_while_deletes_nothing),
        BED_TEST(a_start_with_a_clock_that_is_400_days_ahead_deletes_nothing),
        BED_TEST(a_clock_that_is_years_behind_for_a_while_deletes_nothing),
        BED_TEST(a_start_with_a_clock_that_is_years_behind_deletes_nothing),
        BED_TEST(after_a_lasting_jump_history_goes_at_its_true_age),
        BED_TEST(a_small_correction_leaves_the_past_at_the_times_of_its_events),
        BED_TEST(a_file_with_rows_from_next_year_answers_for_the_present),
        BED_TEST(a_time_at_which_the_disk_was_full_is_refused_as_a_gap),
        BED_TEST(a_restart_serves_no_yes_that_the_full_disk_kept_it_from_taking_back),
        BED_TEST(it_starts_on_a_full_disk_and_writes_once_there_is_room),
        BED_TEST(a_deleted_file_takes_no_write_and_can_be_backed_up),
        BED_TEST(a_replaced_file_takes_no_write_and_can_be_backed_up),
        BED_TEST(a_deleted_log_takes_no_write_and_can_be_backed_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
