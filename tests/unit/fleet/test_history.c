/* Events, the fleet as it was, saved workloads and retention. */
#include "client/base/clock.h"
#include "db/retention.h"
#include "tests/unit/fleet/bed.h"

#define KIND(name) (UINT64_C(1) << PB_EVENT_KIND_##name)
#define DAY_MS (INT64_C(24) * 3600 * 1000)

static const char *events_of(struct bed *bed, struct host host)
{
    bed_probe(bed, host);
    return bed_new_events(bed);
}

static const PbEvent *latest(struct bed *bed, uint64_t kinds)
{
    const PbHistory *history = bed_history(bed, (struct history_query){.kinds = kinds});
    assert_true(history->n_events > 0);
    return history->events[0];
}

static size_t count_events(struct bed *bed, struct history_query query)
{
    return bed_history(bed, query)->n_events;
}

static bool try_workload(struct bed *bed, const char *name, const char *expression, unsigned count,
                         gpucap_error *error)
{
    PbWorkload *workload = PB_NEW(bed->arena, PbWorkload);
    workload->name = (char *)name;
    workload->count = count;
    workload->requirement = PB_NEW(bed->arena, PbRequirement);
    workload->requirement->expression = (char *)expression;
    return state_put_workload(bed->state, workload, error);
}

static void save_workload(struct bed *bed, const char *name, const char *expression, unsigned count)
{
    assert_true(try_workload(bed, name, expression, count, NULL));
    bed_new_events(bed);
}

static void every_change_of_a_device_is_an_event(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    struct host host = {0};
    assert_string_equal(events_of(bed, host), "node_added device_added");
    host.driver_version = "2.0";
    assert_string_equal(events_of(bed, host), "driver_changed");
    assert_string_equal(latest(bed, 0)->before, "test 1.0");
    assert_string_equal(latest(bed, 0)->after, "test 2.0");
    host.lacks_fp16 = true;
    assert_string_equal(events_of(bed, host), "capability_lost");
    assert_string_equal(latest(bed, 0)->summary, "lost shaderFloat16");
    host.lacks_fp16 = false;
    assert_string_equal(events_of(bed, host), "capability_gained");
    host.shared_memory = 32768;
    assert_string_equal(events_of(bed, host), "capability_altered");
    const PbCapabilityChange *change = latest(bed, 0)->changes[0];
    assert_string_equal(change->name, "maxComputeSharedMemorySize");
    assert_contains(change->before, "49152");
    assert_contains(change->after, "32768");
    host.failed_kernel = "int32";
    assert_string_equal(events_of(bed, host), "validation_changed");
    assert_contains(latest(bed, 0)->summary, "from passed to failed (int32 failed)");
    host.devices = 2;
    assert_string_equal(events_of(bed, host), "device_added");
}

static void a_gpu_that_vanishes_is_an_event_with_its_likely_cause(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    events_of(bed, (struct host){.devices = 2});
    struct host short_of_one = {.devices = 2, .gpu_missing = true};
    assert_string_equal(events_of(bed, short_of_one), "device_missing device_gone");
    assert_string_equal(latest(bed, KIND(DEVICE_GONE))->device, "gpu1");
    assert_string_equal(latest(bed, KIND(DEVICE_MISSING))->device, "gpu1");
    assert_contains(latest(bed, KIND(DEVICE_MISSING))->summary, "no access to its render node");
    assert_string_equal(events_of(bed, short_of_one), "");
}

static void what_changed_while_the_daemon_was_down_is_an_event(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    events_of(bed, (struct host){.devices = 2});
    bed_open(bed);
    assert_string_equal(events_of(bed, (struct host){.driver_version = "2.0"}),
                        "device_gone driver_changed");
    bed->params.no_own_node = true;
    bed_open(bed);
    assert_string_equal(bed_new_events(bed), "node_gone device_gone");
}

static void an_updated_report_file_is_the_same_node(void **shared)
{
    struct bed *bed = *shared;
    struct host report = {.imported = true, .instance = "old content"};
    bed_open(bed);
    state_import(bed->state, (const gpucap_node *[]){bed_news(bed, report, 0).node}, 1, NULL, 0);
    bed_new_events(bed);
    report = (struct host){.imported = true, .instance = "new content", .driver_version = "2.0"};
    bed_open(bed);
    state_import(bed->state, (const gpucap_node *[]){bed_news(bed, report, 0).node}, 1, NULL, 0);
    assert_string_equal(bed_new_events(bed), "driver_changed");
}

static void a_driver_fault_and_its_end_are_events(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    events_of(bed, (struct host){0});
    assert_string_equal(events_of(bed, (struct host){.driver_crashed = true}),
                        "node_state_changed driver_fault");
    assert_string_equal(events_of(bed, (struct host){0}), "node_state_changed driver_recovered");
}

static void history_filters_by_node_device_kind_and_time(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 2});
    int64_t between = bed_moment();
    bed_report(bed, "http://b", bed_news(bed, (struct host){.name = "beta"}, 0));
    assert_int_equal(count_events(bed, (struct history_query){0}), 5);
    assert_int_equal(count_events(bed, (struct history_query){.node = "alpha"}), 3);
    assert_int_equal(count_events(bed, (struct history_query){.node = "' OR 1 --"}), 0);
    assert_int_equal(count_events(bed, (struct history_query){.device = "gpu0"}), 2);
    assert_int_equal(count_events(bed, (struct history_query){.kinds = KIND(DEVICE_ADDED)}), 3);
    assert_int_equal(count_events(bed, (struct history_query){.since = between}), 2);
    assert_int_equal(count_events(bed, (struct history_query){.until = between}), 3);
}

static void pages_of_history_hold_each_event_once_newest_first(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 8});
    uint64_t expected = 9;
    struct history_query query = {.limit = 3};
    do {
        const PbHistory *page = bed_history(bed, query);
        assert_int_equal(page->n_events, 3);
        for (size_t i = 0; i < page->n_events; i++)
            assert_int_equal(page->events[i]->id, expected--);
        query.before = page->next_before;
    } while (query.before);
    assert_int_equal(expected, 0);
}

static void kinds_are_read_as_people_write_them(void **shared)
{
    (void)shared;
    uint64_t kinds = 0;
    assert_true(history_parse_kinds("Driver-Changed, stale,capability", &kinds, NULL));
    assert_int_equal(kinds, KIND(DRIVER_CHANGED) | KIND(NODE_STALE) | KIND(CAPABILITY_GAINED) |
                                KIND(CAPABILITY_LOST) | KIND(CAPABILITY_ALTERED));
    gpucap_error error;
    assert_false(history_parse_kinds("driver_change", &kinds, &error));
    assert_contains(error.message, "did you mean 'driver_changed'");
}

static void the_past_is_answered_with_its_capabilities_cordons_and_measurements(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    int64_t empty = bed_moment();
    bed_probe(bed, (struct host){.bandwidth = 5e9});
    int64_t fast = bed_moment();
    bed_probe(bed, (struct host){.bandwidth = 2e9});
    int64_t slower = bed_moment();
    assert_true(state_cordon(bed->state, "alpha", NULL, NULL));
    int64_t cordoned = bed_moment();
    assert_true(state_uncordon(bed->state, "alpha", NULL));
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    int64_t downgraded = bed_moment();

    bed_open(bed);
    const char *quick = "measured.uploadBandwidth > 3000000000";
    gpucap_error error;
    assert_null(state_inventory_at(bed->state, empty, NULL, &error));
    assert_contains(error.message, "history starts at");
    assert_int_equal(bed_matches(bed_inventory_at(bed, fast), quick), 1);
    assert_int_equal(bed_matches(bed_inventory_at(bed, slower), quick), 0);
    assert_int_equal(bed_matches(bed_inventory_at(bed, slower), "shaderFloat16"), 1);
    assert_int_equal(bed_matches(bed_inventory_at(bed, cordoned), "shaderFloat16"), 0);
    assert_int_equal(bed_matches(bed_inventory_at(bed, downgraded), "not shaderFloat16"), 1);
}

static void measurements_over_time_come_with_the_driver_changes(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 2, .bandwidth = 4e9});
    bed_probe(bed, (struct host){.devices = 2, .bandwidth = 2e9, .driver_version = "2.0"});
    bed_probe(bed, (struct host){.devices = 2, .bandwidth = 3e9, .driver_version = "2.0"});
    const PbMeasurementHistory *history =
        state_measurements(bed->state, bed->arena, "alpha", "gpu0", 0, 0, NULL);
    const PbSeries *series = history->series[0];
    assert_string_equal(series->name, "uploadBandwidth");
    assert_int_equal(series->n_points, 3);
    assert_int_equal(series->points[0]->value, 4e9);
    assert_int_equal(series->points[2]->value, 3e9F);
    assert_int_equal(history->n_driver_changes, 1);
    assert_int_equal(history->driver_changes[0]->occurred_at, series->points[1]->measured_at);
    gpucap_error error;
    assert_null(state_measurements(bed->state, bed->arena, "nobody", "gpu0", 0, 0, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_NOT_FOUND);
}

static void one_query_names_the_workloads_that_a_driver_upgrade_broke(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    save_workload(bed, "training", "shaderFloat16", 0);
    save_workload(bed, "video", "maxComputeSharedMemorySize >= 32KiB", 0);
    bed_probe(bed, (struct host){.driver_version = "2.0", .lacks_fp16 = true});
    struct history_query query = {.kinds = KIND(WORKLOAD_LOST), .causes = KIND(DRIVER_CHANGED)};
    const PbHistory *broken = bed_history(bed, query);
    assert_int_equal(broken->n_events, 1);
    assert_string_equal(broken->events[0]->workload, "training");
    assert_string_equal(broken->events[0]->node, "alpha");
    assert_contains(broken->events[0]->summary, "it needs shaderFloat16");
    assert_contains(broken->events[0]->cause->summary, "from test 1.0 to test 2.0");
}

static void an_upgrade_behind_a_cordon_is_still_blamed(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    save_workload(bed, "training", "shaderFloat16", 0);
    assert_true(state_cordon(bed->state, "alpha", "upgrade", NULL));
    assert_int_equal(latest(bed, KIND(WORKLOAD_LOST))->cause->kind, PB_EVENT_KIND_NODE_CORDONED);
    bed_probe(bed, (struct host){.driver_version = "2.0", .lacks_fp16 = true});
    assert_int_equal(latest(bed, KIND(WORKLOAD_LOST))->cause->kind, PB_EVENT_KIND_DRIVER_CHANGED);
    bed_new_events(bed);
    assert_true(state_uncordon(bed->state, "alpha", NULL));
    assert_string_equal(bed_new_events(bed), "node_uncordoned");
}

static void each_gain_and_loss_names_the_change_that_did_it(void **shared)
{
    static const struct {
        struct host host;
        PbEventKind kind, cause;
    } steps[] = {
        {{.devices = 2}, PB_EVENT_KIND_WORKLOAD_GAINED, PB_EVENT_KIND_NODE_ADDED},
        {{.devices = 1}, PB_EVENT_KIND_WORKLOAD_LOST, PB_EVENT_KIND_DEVICE_GONE},
        {{.devices = 2}, PB_EVENT_KIND_WORKLOAD_GAINED, PB_EVENT_KIND_DEVICE_ADDED},
        {{.devices = 2, .failed_kernel = "fp32"},
         PB_EVENT_KIND_WORKLOAD_LOST,
         PB_EVENT_KIND_VALIDATION_CHANGED},
        {{.devices = 2}, PB_EVENT_KIND_WORKLOAD_GAINED, PB_EVENT_KIND_VALIDATION_CHANGED},
        {{.devices = 2, .shared_memory = 16384, .lacks_fp16 = true},
         PB_EVENT_KIND_WORKLOAD_LOST,
         PB_EVENT_KIND_CAPABILITY_ALTERED},
    };
    struct bed *bed = *shared;
    bed_open(bed);
    save_workload(bed, "pair", "maxComputeSharedMemorySize >= 48KiB", 2);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        bed_probe(bed, steps[i].host);
        assert_int_equal(latest(bed, 0)->kind, steps[i].kind);
        assert_int_equal(latest(bed, 0)->cause->kind, steps[i].cause);
        assert_int_equal(state_workload(bed->state, bed->arena, "pair", NULL)->matching_nodes,
                         steps[i].kind == PB_EVENT_KIND_WORKLOAD_GAINED);
    }
}

static void workloads_outlive_a_restart_and_bad_ones_change_nothing(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 3});
    save_workload(bed, "video", "not shaderFloat16", 0);
    save_workload(bed, "training", "shaderFloat16", 0);
    gpucap_error error;
    assert_false(try_workload(bed, "training", "shaderFloat16 and shaderFlot64", 0, &error));
    assert_int_equal(error.column, 19);
    assert_false(try_workload(bed, "two words", "shaderFloat16", 0, &error));
    assert_false(state_delete_workload(bed->state, "vidoe", &error));
    assert_contains(error.message, "did you mean 'video'");
    assert_true(state_delete_workload(bed->state, "video", NULL));

    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 3});
    const PbWorkloadList *list = state_workloads(bed->state, bed->arena);
    assert_int_equal(list->n_workloads, 1);
    assert_string_equal(list->workloads[0]->requirement->expression, "shaderFloat16");
    assert_int_equal(list->workloads[0]->matching_devices, 3);
}

static void retention_removes_the_past_and_never_the_present(void **shared)
{
    struct bed *bed = *shared;
    bed->params.retention_ms = 1;
    bed_open(bed);
    bed_probe(bed, (struct host){.lacks_fp16 = true});
    int64_t early = bed_moment();
    bed_probe(bed, (struct host){0});
    bed_probe(bed, (struct host){0});
    save_workload(bed, "training", "shaderFloat16", 0);
    WAIT_UNTIL(count_events(bed, (struct history_query){0}) == 0);

    gpucap_error error;
    assert_null(state_inventory_at(bed->state, early, NULL, &error));
    assert_contains(error.message, "--retention");
    assert_int_equal(bed_sql(bed->path, "SELECT count(*) FROM capability_sets"), 1);
    bed_open(bed);
    assert_int_equal(bed_node(bed, "alpha")->device_count, 1);
    assert_int_equal(bed_matches(bed_inventory_at(bed, clock_now()), "shaderFloat16"), 1);
    assert_non_null(state_workload(bed->state, bed->arena, "training", NULL));
}

static void old_samples_are_thinned_and_the_past_is_still_answered(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    for (int i = 0; i < 10; i++)
        bed_probe(bed, (struct host){0});
    int64_t then = bed_moment();
    bed_close(bed);
    struct sql *sql = sql_open(bed->path, SQLITE_OPEN_READWRITE, NULL);
    struct retention_cutoffs cutoffs = {then + DAY_MS, then - DAY_MS, then - DAY_MS};
    assert_false(retention_prune(sql, cutoffs));
    sql_close(sql);
    /* Two, if the probes straddled the end of a period. */
    assert_in_range(bed_sql(bed->path, "SELECT count(*) FROM samples"), 1, 2);
    bed_open(bed);
    assert_int_equal(bed_matches(bed_inventory_at(bed, then), "shaderFloat16"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BED_TEST(every_change_of_a_device_is_an_event),
        BED_TEST(a_gpu_that_vanishes_is_an_event_with_its_likely_cause),
        BED_TEST(what_changed_while_the_daemon_was_down_is_an_event),
        BED_TEST(an_updated_report_file_is_the_same_node),
        BED_TEST(a_driver_fault_and_its_end_are_events),
        BED_TEST(history_filters_by_node_device_kind_and_time),
        BED_TEST(pages_of_history_hold_each_event_once_newest_first),
        cmocka_unit_test(kinds_are_read_as_people_write_them),
        BED_TEST(the_past_is_answered_with_its_capabilities_cordons_and_measurements),
        BED_TEST(measurements_over_time_come_with_the_driver_changes),
        BED_TEST(one_query_names_the_workloads_that_a_driver_upgrade_broke),
        BED_TEST(an_upgrade_behind_a_cordon_is_still_blamed),
        BED_TEST(each_gain_and_loss_names_the_change_that_did_it),
        BED_TEST(workloads_outlive_a_restart_and_bad_ones_change_nothing),
        BED_TEST(retention_removes_the_past_and_never_the_present),
        BED_TEST(old_samples_are_thinned_and_the_past_is_still_answered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
