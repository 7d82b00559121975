/* What a hub serves of what its peers report, and what it passes on. */
#include "client/base/array.h"
#include "client/base/clock.h"
#include "tests/unit/fleet/bed.h"

enum {
    MINUTE_MS = 60 * 1000,
    STALE_AFTER_MS = 15 * MINUTE_MS
};

static size_t matches(struct bed *bed)
{
    return bed_matches(bed_inventory(bed), "shaderFloat16");
}

static struct node_news through(struct node_news news, const uint64_t *via, size_t count)
{
    news.via = via;
    news.via_count = count;
    return news;
}

static struct node_news removal(const char *name)
{
    return (struct node_news){.name = name, .instance = "one", .removed = true};
}

static void a_node_turns_stale_by_itself_and_recovers_by_itself(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    bed_new_events(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, STALE_AFTER_MS - 100));
    WAIT_UNTIL(bed_node(bed, "alpha")->state == PB_NODE_STATE_STALE);
    assert_int_equal(matches(bed), 0);
    int64_t stale = bed_moment();
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    assert_int_equal(matches(bed), 1);
    assert_string_equal(bed_new_events(bed), "node_stale node_back");
    assert_int_equal(bed_matches(bed_inventory_at(bed, stale), "shaderFloat16"), 0);
}

static void freshness_does_not_depend_on_the_nodes_clock(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    struct host behind = {.name = "behind", .probed_at = 1};
    struct host ahead = {.name = "ahead", .probed_at = 2 * clock_now()};
    bed_report(bed, "http://a", bed_news(bed, behind, 0));
    bed_report(bed, "http://b", bed_news(bed, ahead, STALE_AFTER_MS));
    assert_int_equal(bed_node(bed, "behind")->state, PB_NODE_STATE_OK);
    assert_int_equal(bed_node(bed, "ahead")->state, PB_NODE_STATE_STALE);
}

static void a_restarted_hub_serves_its_fleet_at_its_true_age(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, MINUTE_MS));
    bed_report(bed, "http://b", bed_news(bed, (struct host){.name = "beta"}, 10 * MINUTE_MS));
    bed->params.stale_after_ms = 5 * MINUTE_MS;
    bed_open(bed);
    assert_int_equal(bed_node(bed, "alpha")->state, PB_NODE_STATE_OK);
    assert_int_equal(bed_node(bed, "beta")->state, PB_NODE_STATE_STALE);
    assert_in_range(state_node_age(bed->state, bed_node(bed, "alpha")), MINUTE_MS - 10,
                    2 * MINUTE_MS);
    assert_string_equal(state_node_peer(bed->state, bed->arena, "alpha"), "http://a");
}

static void a_node_is_stale_in_the_past_from_when_it_expired_even_if_the_hub_was_down(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, STALE_AFTER_MS - 200));
    int64_t expired = clock_now() + 220;
    bed_close(bed);
    WAIT_UNTIL(clock_now() > expired + 20);
    bed_open(bed);
    assert_int_equal(bed_inventory_at(bed, expired)->nodes[0]->state, PB_NODE_STATE_STALE);
}

static void after_the_clock_is_set_back_stored_nodes_are_stale(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    bed_close(bed);
    bed_sql(bed->path, "UPDATE nodes SET fresh_at = fresh_at + 86400000");
    bed_open(bed);
    assert_int_equal(bed_node(bed, "alpha")->state, PB_NODE_STATE_STALE);
}

static void two_hosts_with_one_name_are_reported_and_neither_matches(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    bed_report(bed, "http://b", bed_news(bed, (struct host){.instance = "two"}, STALE_AFTER_MS));
    assert_int_equal(bed_inventory(bed)->node_count, 2);
    assert_int_equal(bed_inventory(bed)->problem_count, 1);
    assert_int_equal(matches(bed), 0);
    assert_int_equal(state_conflicting_sources(bed->state, bed->arena).count, 2);
    assert_contains(bed_new_events(bed), "name_conflict");

    assert_true(state_forget(bed->state, "alpha", NULL));
    assert_string_equal(bed_node(bed, "alpha")->instance, "one");
    assert_int_equal(matches(bed), 1);
    assert_contains(bed_new_events(bed), "name_conflict_ended");
}

static void a_peer_cannot_pile_up_hosts_under_one_name(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    struct node_news news[100];
    for (size_t i = 0; i < COUNT_OF(news); i++)
        news[i] = bed_news(bed, (struct host){.instance = arena_printf(bed->arena, "%zu", i)}, 0);
    state_report(bed->state, "http://a",
                 &(struct fleet_changes){.news = news, .count = COUNT_OF(news)});
    bed_settle(bed);
    const gpucap_inventory *inventory = bed_inventory(bed);
    assert_int_equal(inventory->node_count, 64);
    for (size_t i = 0; i < inventory->node_count; i++)
        assert_true(state_node_age(bed->state, inventory->nodes[i]) >= 0);
}

static void a_node_on_two_paths_is_one_and_comes_by_the_shorter_that_answers(void **shared)
{
    static const uint64_t path[] = {1, 2};
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://node", through(bed_news(bed, (struct host){0}, 0), path, 1));
    bed_report(bed, "http://hub", through(bed_news(bed, (struct host){0}, 0), path, 2));
    assert_int_equal(bed_inventory(bed)->node_count, 1);
    assert_string_equal(state_node_peer(bed->state, bed->arena, "alpha"), "http://node");
    state_report_silence(bed->state, "http://node");
    bed_settle(bed);
    assert_string_equal(state_node_peer(bed->state, bed->arena, "alpha"), "http://hub");
    assert_string_equal(bed_new_events(bed), "node_added device_added");
}

static void an_earlier_pass_on_the_preferred_path_does_not_hide_a_later_fault(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    struct node_news passed = bed_news(bed, (struct host){0}, MINUTE_MS);
    struct node_news failed = bed_news(bed, (struct host){.failed_kernel = "int32"}, 0);
    bed_report(bed, "http://a", passed);
    assert_int_equal(matches(bed), 1);
    bed_report(bed, "http://b", failed);
    assert_int_equal(matches(bed), 0);
    assert_string_equal(state_node_peer(bed->state, bed->arena, "alpha"), "http://a");
    state_report_silence(bed->state, "http://b");
    bed_settle(bed);
    assert_int_equal(matches(bed), 0);
    /* The repair is dated before the fault, as after the node's clock was set back. */
    failed.probe_age_ms = MINUTE_MS;
    bed_report(bed, "http://b", failed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){.probed_at = 1}, 0));
    assert_int_equal(matches(bed), 1);
}

static void a_node_that_comes_round_a_cycle_is_not_kept_alive(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://node", bed_news(bed, (struct host){0}, 0));
    const PbNodeAge *sent = state_update(bed->state, bed->arena, NULL)->ages[0];
    const uint64_t loop[] = {sent->via[0], 7};
    bed_report(bed, "http://hub", through(bed_news(bed, (struct host){0}, 0), loop, 2));
    bed_report(bed, "http://node", removal("alpha"));
    assert_int_equal(bed_inventory(bed)->node_count, 0);
}

static void an_imported_file_never_goes_stale_and_never_revives_a_dead_node(void **shared)
{
    struct bed *bed = *shared;
    bed->params.stale_after_ms = 1;
    bed_open(bed);
    const gpucap_node *files[] = {bed_news(bed, (struct host){0}, 0).node,
                                  bed_news(bed, (struct host){.name = "beta"}, 0).node};
    state_import(bed->state, files, COUNT_OF(files), NULL, 0);
    bed_moment();
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, MINUTE_MS));
    assert_int_equal(bed_node(bed, "alpha")->state, PB_NODE_STATE_STALE);
    bed_open(bed);
    assert_int_equal(bed_node(bed, "beta")->state, PB_NODE_STATE_OK);
    state_import(bed->state, NULL, 0, NULL, 0);
    assert_null(inventory_find(bed_inventory(bed), "beta"));
}

static void cordons_and_labels_outlive_probes_and_restarts(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    state_report_peers(bed->state, &(struct peer_entry){"http://a", "rack=1\nrow=2\n"}, 1);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    assert_true(state_label(bed->state, "alpha", &(struct label){"rack", "a=b"}, 1, NULL));
    assert_true(state_cordon(bed->state, "alpha", "fan", NULL));
    bed_new_events(bed);
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    assert_string_equal(bed_new_events(bed), "");
    assert_int_equal(matches(bed), 0);
    assert_string_equal(node_label(bed_node(bed, "alpha"), "rack"), "a=b");
    assert_string_equal(node_label(bed_node(bed, "alpha"), "row"), "2");
    assert_true(state_label(bed->state, "alpha", &(struct label){"rack", NULL}, 1, NULL));
    assert_string_equal(node_label(bed_node(bed, "alpha"), "rack"), "1");
    assert_true(state_uncordon(bed->state, "alpha", NULL));
    assert_int_equal(matches(bed), 1);
}

static void the_most_labels_from_every_side_fit_on_one_node(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    struct label labels[64];
    struct buffer lines = {.arena = bed->arena};
    for (int i = 0; i < 64; i++) {
        labels[i] = (struct label){arena_printf(bed->arena, "set/%0249d", i),
                                   arena_printf(bed->arena, "%253d", i)};
        buffer_printf(&lines, "file_%02d=\n", i);
    }
    state_report_peers(bed->state, &(struct peer_entry){"http://a", lines.data}, 1);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    assert_true(state_label(bed->state, "alpha", labels, 64, NULL));
    assert_int_equal(bed_node(bed, "alpha")->label_count, 128);
    gpucap_error error;
    assert_false(state_label(bed->state, "alpha", &(struct label){"more", ""}, 1, &error));
    assert_int_equal(error.code, GPUCAP_ERROR_LIMIT);
}

static void a_bad_request_about_a_node_is_refused_with_its_reason(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_probe(bed, (struct host){0});
    bed_new_events(bed);
    gpucap_error error;
    assert_false(state_cordon(bed->state, "alpah", NULL, &error));
    assert_contains(error.message, "did you mean 'alpha'");
    assert_false(state_cordon(bed->state, "alpha", "two\nlines", &error));
    assert_false(state_label(bed->state, "alpha", &(struct label){"a=b", "c"}, 1, &error));
    assert_false(state_label(bed->state, "alpha", &(struct label){"a", "b\nc=d"}, 1, &error));
    assert_false(state_forget(bed->state, "alpha", &error));
    assert_contains(error.message, "cordon it instead");
    assert_string_equal(bed_new_events(bed), "");
}

static void a_forgotten_node_stays_away_until_it_probes_again(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    struct host same_probe = {.probed_at = 5};
    bed_report(bed, "http://a", bed_news(bed, same_probe, STALE_AFTER_MS));
    assert_true(state_forget(bed->state, "alpha", NULL));
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, same_probe, STALE_AFTER_MS));
    assert_int_equal(bed_inventory(bed)->node_count, 0);
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    assert_int_equal(matches(bed), 1);
}

static bool is_slow(struct bed *bed, const char *name)
{
    return bed_node(bed, name)->devices[0].views[0].kind->view->measurements[0]->slow;
}

static void a_device_far_below_the_others_of_its_kind_is_flagged(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    bed_report(bed, "http://a", bed_news(bed, (struct host){.bandwidth = 3e8}, 0));
    bed_report(bed, "http://b", bed_news(bed, (struct host){.name = "beta", .bandwidth = 8e8}, 0));
    assert_false(is_slow(bed, "alpha"));
    bed_report(bed, "http://c", bed_news(bed, (struct host){.name = "gamma"}, 0));
    assert_true(is_slow(bed, "alpha"));
    assert_false(is_slow(bed, "beta"));
    bed_open(bed);
    assert_true(is_slow(bed, "alpha"));
    bed_report(bed, "http://a", bed_news(bed, (struct host){0}, 0));
    assert_false(is_slow(bed, "alpha"));
}

static void report_many(struct bed *bed, size_t count)
{
    struct node_news *news = ARENA_ARRAY(bed->arena, struct node_news, count);
    for (size_t i = 0; i < count; i++)
        news[i] = bed_news(bed, (struct host){.name = arena_printf(bed->arena, "n%zu", i)}, 0);
    state_report(bed->state, "http://hub",
                 &(struct fleet_changes){.reset = true, .news = news, .count = count});
    bed_settle(bed);
}

static void a_follower_gets_each_change_once_in_pages(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    report_many(bed, 300);
    const PbFleetUpdate *first = state_update(bed->state, bed->arena, "junk");
    assert_true(first->reset && first->more);
    const char *gone = first->nodes[0]->name;
    bed_report(bed, "http://hub", removal(gone));
    const PbFleetUpdate *second = state_update(bed->state, bed->arena, first->cursor);
    assert_false(second->reset || second->more);
    assert_int_equal(first->n_nodes + second->n_nodes, 300);
    assert_int_equal(second->n_ages, second->n_nodes);
    assert_int_equal(second->n_removed, 1);
    assert_string_equal(second->removed[0]->name, gone);
    assert_true(state_update_is_empty(state_update(bed->state, bed->arena, second->cursor)));
    bed_open(bed);
    assert_true(state_update(bed->state, bed->arena, second->cursor)->reset);
}

static void a_follower_that_missed_too_many_removals_starts_anew(void **shared)
{
    struct bed *bed = *shared;
    bed_open(bed);
    const char *cursor = state_update(bed->state, bed->arena, NULL)->cursor;
    report_many(bed, 2100);
    report_many(bed, 0);
    assert_true(state_update(bed->state, bed->arena, cursor)->reset);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BED_TEST(a_node_turns_stale_by_itself_and_recovers_by_itself),
        BED_TEST(freshness_does_not_depend_on_the_nodes_clock),
        BED_TEST(a_restarted_hub_serves_its_fleet_at_its_true_age),
        BED_TEST(a_node_is_stale_in_the_past_from_when_it_expired_even_if_the_hub_was_down),
        BED_TEST(after_the_clock_is_set_back_stored_nodes_are_stale),
        BED_TEST(two_hosts_with_one_name_are_reported_and_neither_matches),
        BED_TEST(a_peer_cannot_pile_up_hosts_under_one_name),
        BED_TEST(a_node_on_two_paths_is_one_and_comes_by_the_shorter_that_answers),
        BED_TEST(an_earlier_pass_on_the_preferred_path_does_not_hide_a_later_fault),
        BED_TEST(a_node_that_comes_round_a_cycle_is_not_kept_alive),
        BED_TEST(an_imported_file_never_goes_stale_and_never_revives_a_dead_node),
        BED_TEST(cordons_and_labels_outlive_probes_and_restarts),
        BED_TEST(the_most_labels_from_every_side_fit_on_one_node),
        BED_TEST(a_bad_request_about_a_node_is_refused_with_its_reason),
        BED_TEST(a_forgotten_node_stays_away_until_it_probes_again),
        BED_TEST(a_device_far_below_the_others_of_its_kind_is_flagged),
        BED_TEST(a_follower_gets_each_change_once_in_pages),
        BED_TEST(a_follower_that_missed_too_many_removals_starts_anew),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
