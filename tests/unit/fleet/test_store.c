/* The database file: what is refused, what survives, and how it grows. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/base/file.h"
#include "db/schema.h"
#include "tests/unit/fleet/bed.h"

enum {
    FILE_LIMIT = 64 << 20,
    PAGE_SIZE_BYTES = 4096
};

/* The name and bytes of every file in the bed's folder. */
static struct buffer folder_content(struct bed *bed)
{
    char **paths;
    size_t count;
    assert_true(file_list(bed->arena, bed->folder, &paths, &count, NULL));
    struct buffer content = {.arena = bed->arena};
    for (size_t i = 0; i < count; i++) {
        size_t size;
        const char *bytes = file_read(bed->arena, paths[i], FILE_LIMIT, &size, NULL);
        buffer_add_text(&content, paths[i]);
        buffer_add(&content, bytes, size);
    }
    return content;
}

static void assert_refused_untouched(struct bed *bed, const char *words)
{
    struct buffer before = folder_content(bed);
    gpucap_error error;
    assert_null(state_open(&bed->params, &error));
    assert_contains(error.message, bed->path);
    assert_contains(error.message, words);
    struct buffer after = folder_content(bed);
    assert_int_equal(before.size, after.size);
    assert_memory_equal(before.data, after.data, before.size);
}

static void make_used_database(struct bed *bed)
{
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 8});
    bed_close(bed);
}

static void another_programs_database_is_refused_untouched(void **shared)
{
    struct bed *bed = *shared;
    bed_sql(bed->path, "PRAGMA journal_mode = WAL; CREATE TABLE photos (name)");
    assert_refused_untouched(bed, "another program's");
}

static void a_file_that_is_no_database_is_refused_untouched(void **shared)
{
    struct bed *bed = *shared;
    assert_true(file_replace(bed->arena, bed->path, "notes\n", 6, NULL));
    assert_refused_untouched(bed, "not a gpucap database");
}

static void a_newer_database_is_refused_untouched(void **shared)
{
    struct bed *bed = *shared;
    make_used_database(bed);
    bed_sql(bed->path, "PRAGMA user_version = 999");
    assert_refused_untouched(bed, "newer gpucap");
}

static void a_newer_database_is_refused_untouched_after_its_daemon_crashed(void **shared)
{
    struct bed *bed = *shared;
    make_used_database(bed);
    struct sql *sql = sql_open(bed->path, SQLITE_OPEN_READWRITE, NULL);
    sql_script(sql, "PRAGMA user_version = 999");
    sql_leave_untouched(sql);
    sql_close(sql);
    assert_int_equal(access(arena_printf(bed->arena, "%s-wal", bed->path), F_OK), 0);
    assert_refused_untouched(bed, "newer gpucap");
}

static void a_database_with_a_damaged_page_is_refused_untouched(void **shared)
{
    struct bed *bed = *shared;
    make_used_database(bed);
    int64_t page = bed_sql(bed->path, "SELECT rootpage FROM sqlite_schema WHERE name = 'events'");
    int descriptor = open(bed->path, O_WRONLY);
    assert_int_equal(pwrite(descriptor, "damaged!", 8, (page - 1) * PAGE_SIZE_BYTES), 8);
    close(descriptor);
    assert_refused_untouched(bed, "corrupt");
}

static void a_truncated_database_is_refused_untouched(void **shared)
{
    struct bed *bed = *shared;
    make_used_database(bed);
    assert_int_equal(truncate(bed->path, 5 * PAGE_SIZE_BYTES), 0);
    assert_refused_untouched(bed, "corrupt");
}

static void a_capability_set_that_was_altered_on_disk_is_never_served(void **shared)
{
    struct bed *bed = *shared;
    make_used_database(bed);
    bed_sql(bed->path, "UPDATE capability_sets SET encoded = encoded || x'0801'");
    assert_refused_untouched(bed, "corrupt");
}

static void a_second_daemon_on_one_file_is_refused(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    gpucap_error error;
    assert_null(state_open(&bed->params, &error));
    assert_contains(error.message, "in use by another gpucapd");
}

static void a_path_that_cannot_be_written_names_the_remedy(void **shared)
{
    struct bed *bed = *shared;
    bed->params.database = arena_printf(bed->arena, "%s/absent/gpucap.db", bed->folder);
    gpucap_error error;
    assert_null(state_open(&bed->params, &error));
    assert_contains(error.message, "No such file or directory");
    assert_contains(error.message, "--db");
}

static void a_restart_serves_the_same_node_as_stale(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 2, .instance = "", .shared_memory = UINT64_MAX});
    bed_probe(bed, (struct host){.devices = 2, .instance = "", .shared_memory = UINT64_MAX});
    ProtobufCBinaryData before =
        message_pack(bed->arena, node_message(bed->arena, bed_node(bed, "alpha")));
    bed_new_events(bed);

    bed_open(bed);
    const gpucap_node *node = bed_node(bed, "alpha");
    PbNode *restored = node_message(bed->arena, node);
    assert_int_equal(restored->state, PB_NODE_STATE_STALE);
    restored->state = PB_NODE_STATE_OK;
    restored->reason = "";
    ProtobufCBinaryData after = message_pack(bed->arena, restored);
    assert_int_equal(before.len, after.len);
    assert_memory_equal(before.data, after.data, before.len);
    assert_string_equal(node->instance, state_instance(bed->state));
    const struct capability_set *set = node->devices[0].views[0].kind->set;
    assert_int_equal(capability_set_find(set, "maxComputeSharedMemorySize")->items[0], UINT64_MAX);
    assert_string_equal(bed_new_events(bed), "");
    assert_int_equal(bed_sql(bed->path, "SELECT journal_mode = 'wal' FROM pragma_journal_mode"), 1);
}

static void identical_devices_share_one_stored_capability_set(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){.devices = 8});
    bed_report(bed, "http://b", bed_news(bed, (struct host){.name = "beta", .devices = 8}, 0));
    assert_int_equal(bed_sql(bed->path, "SELECT count(*) FROM capability_sets"), 1);
}

static int64_t closed_size(struct bed *bed)
{
    bed_close(bed);
    struct stat status;
    assert_int_equal(stat(bed->path, &status), 0);
    return status.st_size;
}

static void an_unchanged_probe_adds_no_event_and_under_200_bytes(void **shared)
{
    const int probes = 400;
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    bed_new_events(bed);
    int64_t before = closed_size(bed);
    bed_open(bed);
    for (int i = 0; i < probes; i++)
        bed_probe(bed, (struct host){0});
    assert_string_equal(bed_new_events(bed), "");
    assert_in_range((closed_size(bed) - before) / probes, 1, 200);
}

/* Upgrades the driver again and again, and tells of each upgrade that returned. */
static _Noreturn void upgrade_forever(struct bed *bed, int64_t version, int acknowledgements)
{
    bed_open(bed);
    for (version++;; version++) {
        const char *text = arena_printf(bed->arena, "%lld", (long long)version);
        bed_probe(bed, (struct host){.devices = 4, .driver_version = text});
        if (write(acknowledgements, &version, sizeof version) < 0)
            _exit(1);
    }
}

static int64_t last_acknowledged_before_a_kill(struct bed *bed, int64_t version, int round)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    pid_t child = fork();
    if (child == 0) {
        close(ends[0]);
        upgrade_forever(bed, version, ends[1]);
    }
    close(ends[1]);
    /* The first rounds die while the database is being made or opened. */
    if (round >= 8)
        assert_int_equal(read(ends[0], &version, sizeof version), sizeof version);
    usleep(round * 937);
    kill(child, SIGKILL);
    int status;
    waitpid(child, &status, 0);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    while (read(ends[0], &version, sizeof version) > 0)
        continue;
    close(ends[0]);
    return version;
}

static void kill_9_in_a_loop_loses_nothing_that_was_acknowledged(void **shared)
{
    struct bed *bed = *shared;
    int64_t stored = 0;
    for (int round = 0; round < 24; round++) {
        int64_t acknowledged = last_acknowledged_before_a_kill(bed, stored, round);
        bed_open(bed);
        const gpucap_node *node = inventory_find(bed_inventory(bed), "alpha");
        stored = node ? strtoll(node->devices[0].views[0].kind->view->driver_version, NULL, 10) : 0;
        assert_in_range(stored, acknowledged, acknowledged + 1);
        bed_close(bed);
    }
    const char *upgrades = arena_printf(bed->arena, "SELECT count(*) FROM events WHERE kind = %d",
                                        PB_EVENT_KIND_DRIVER_CHANGED);
    assert_int_equal(bed_sql(bed->path, upgrades), (stored - 1) * 4);
}

static void limit_file_size(rlim_t size)
{
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    limit.rlim_cur = size < limit.rlim_max ? size : limit.rlim_max;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static void on_a_full_disk_it_keeps_serving_says_so_and_resumes(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    bed_new_events(bed);

    signal(SIGXFSZ, SIG_IGN);
    limit_file_size(1);
    bed_probe(bed, (struct host){.failed_kernel = "int32"});
    gpucap_error error;
    bool cordoned = state_cordon(bed->state, "alpha", NULL, &error);
    const PbStoreStatus *status = state_store_status(bed->state, bed->arena);
    size_t matches = bed_matches(bed_inventory(bed), "shaderFloat16");
    limit_file_size(RLIM_INFINITY);

    assert_int_equal(matches, 0);
    assert_false(status->writable);
    assert_int_equal(status->unsaved_nodes, 1);
    assert_contains(status->problem, "disk");
    assert_false(cordoned);
    assert_int_equal(error.code, GPUCAP_ERROR_SYSTEM);
    assert_false(bed_node(bed, "alpha")->cordoned);
    WAIT_UNTIL(state_store_status(bed->state, bed->arena)->writable);
    assert_string_equal(bed_new_events(bed), "validation_changed");
}

static void a_backup_of_a_running_daemon_starts_another(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    assert_true(state_cordon(bed->state, "alpha", "fan", NULL));
    uint64_t size;
    int descriptor = state_backup(bed->state, &size, NULL);
    char *bytes = arena_array(bed->arena, size + 1, 1);
    assert_int_equal(read(descriptor, bytes, size + 1), size);
    close(descriptor);
    assert_true(state_uncordon(bed->state, "alpha", NULL));

    bed->params.database = arena_printf(bed->arena, "%s/copy.db", bed->folder);
    assert_true(file_replace(bed->arena, bed->params.database, bytes, size, NULL));
    bed_open(bed);
    assert_true(bed_node(bed, "alpha")->cordoned);
    assert_string_equal(bed_new_events(bed), "node_added device_added node_cordoned");
}

/* The fixture was written by schema version 1, and must never be made again. */
static void a_database_of_schema_version_1_opens_with_all_that_it_held(void **shared)
{
    struct bed *bed = *shared;
    const char *fixture = SOURCE_DIR "/tests/unit/fleet/schema_1.sql";
    bed_sql(bed->path, file_read_text(bed->arena, fixture, FILE_LIMIT, NULL));
    bed->params.retention_ms = -1;
    bed_open(bed);
    assert_int_equal(state_store_status(bed->state, bed->arena)->schema_version, schema_version);

    const gpucap_node *alpha = bed_node(bed, "alpha");
    assert_true(alpha->cordoned);
    assert_string_equal(node_label(alpha, "rack"), "a1");
    assert_string_equal(alpha->devices[0].views[0].kind->view->driver_version, "2.0");
    assert_int_equal(bed_node(bed, "beta")->state, PB_NODE_STATE_STALE);
    assert_non_null(state_workload(bed->state, bed->arena, "training", NULL));

    struct history_query broken = {.causes = 1U << PB_EVENT_KIND_DRIVER_CHANGED};
    const PbHistory *history = bed_history(bed, broken);
    assert_int_equal(history->n_events, 1);
    int64_t upgrade = history->events[0]->occurred_at;
    assert_int_equal(bed_matches(bed_inventory_at(bed, upgrade - 1), "shaderFloat16"), 2);
    assert_int_equal(bed_matches(bed_inventory_at(bed, upgrade), "shaderFloat16"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BED_TEST(another_programs_database_is_refused_untouched),
        BED_TEST(a_file_that_is_no_database_is_refused_untouched),
        BED_TEST(a_newer_database_is_refused_untouched),
        BED_TEST(a_newer_database_is_refused_untouched_after_its_daemon_crashed),
        BED_TEST(a_database_with_a_damaged_page_is_refused_untouched),
        BED_TEST(a_truncated_database_is_refused_untouched),
        BED_TEST(a_capability_set_that_was_altered_on_disk_is_never_served),
        BED_TEST(a_second_daemon_on_one_file_is_refused),
        BED_TEST(a_path_that_cannot_be_written_names_the_remedy),
        BED_TEST(a_restart_serves_the_same_node_as_stale),
        BED_TEST(identical_devices_share_one_stored_capability_set),
        BED_TEST(an_unchanged_probe_adds_no_event_and_under_200_bytes),
        BED_TEST(kill_9_in_a_loop_loses_nothing_that_was_acknowledged),
        BED_TEST(on_a_full_disk_it_keeps_serving_says_so_and_resumes),
        BED_TEST(a_backup_of_a_running_daemon_starts_another),
        BED_TEST(a_database_of_schema_version_1_opens_with_all_that_it_held),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
