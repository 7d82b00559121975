/* A workload's video profiles, by the Khronos rule. A member that an entry's `profile`
 * leaves out is a wildcard. At least one supported profile must fit the entry, and each
 * that fits must have its capabilities and formats. The rule asks for no queue. */
#include <string.h>

#include "client/facts/source_video.h"
#include "client/profile/block_conditions.h"
#include "client/profile/video_block.h"

/* Each condition is a list of tests on the members of structures. */
struct wanted_entry {
    const struct condition *profile, *capabilities;
    const struct condition **formats;
    size_t format_count;
};

static gpucap_verdict both(gpucap_verdict first, gpucap_verdict second)
{
    return first == GPUCAP_NO || second == GPUCAP_YES ? first : second;
}

static gpucap_verdict judge_structures(const struct condition *wanted,
                                       const struct capability_set *set,
                                       const PbVideoProfile *profile,
                                       PbStructure *const *structures, size_t count)
{
    bool monochrome = video_profile_item(profile, "chromaSubsampling") == VIDEO_MONOCHROME;
    gpucap_verdict verdict = GPUCAP_YES;
    for (size_t i = 0; i < wanted->part_count && verdict != GPUCAP_NO; i++) {
        const struct test *test = &wanted->parts[i]->test;
        if (wanted->parts[i]->form != CONDITION_TEST) {
            verdict = GPUCAP_UNKNOWN;
        } else if (!monochrome || strcmp(test->term->fact->member, "chromaBitDepth") != 0) {
            struct value value = video_read_member(test->term, set, profile, structures, count);
            verdict = both(verdict, test_judge(test, &value));
        }
    }
    return verdict;
}

static gpucap_verdict judge_format(const struct condition *wanted, const struct capability_set *set,
                                   const PbVideoProfile *profile)
{
    /* A report may leave the formats out. */
    gpucap_verdict best = profile->n_formats ? GPUCAP_NO : GPUCAP_UNKNOWN;
    for (size_t i = 0; i < profile->n_formats && best != GPUCAP_YES; i++) {
        const PbVideoFormat *format = profile->formats[i];
        gpucap_verdict verdict =
            judge_structures(wanted, set, profile, format->properties, format->n_properties);
        best = verdict == GPUCAP_NO ? best : verdict;
    }
    return best;
}

static gpucap_verdict judge_offer(const struct wanted_entry *wanted,
                                  const struct capability_set *set, const PbVideoProfile *profile)
{
    gpucap_verdict verdict = judge_structures(wanted->capabilities, set, profile,
                                              profile->capabilities, profile->n_capabilities);
    for (size_t i = 0; i < wanted->format_count && verdict != GPUCAP_NO; i++)
        verdict = both(verdict, judge_format(wanted->formats[i], set, profile));
    return verdict;
}

static bool may_choose(const struct condition *wanted, const struct video_codec *codec)
{
    for (size_t i = 0; i < wanted->part_count; i++) {
        const struct test *test = &wanted->parts[i]->test;
        const struct catalog_fact *fact = test->term->fact;
        bool belongs = strcmp(fact->structure, VIDEO_PROFILE_HEAD) == 0;
        for (size_t r = 0; r < codec->rule_count; r++)
            belongs |= codec->rules[r].structure &&
                       strcmp(codec->rules[r].structure->name, fact->structure) == 0;
        struct value operation = value_number(codec->operation);
        if (!belongs || (strcmp(fact->member, "videoCodecOperation") == 0 &&
                         test_judge(test, &operation) == GPUCAP_NO))
            return false;
    }
    return true;
}

/* Whether the device may have a profile that fits, and that was never recorded. */
static bool may_have_more(const struct wanted_entry *wanted, const struct capability_set *set,
                          const PbCapabilitySet *tables)
{
    const struct catalog_video *video = set->catalog->video;
    for (size_t i = 0; i < video->codec_count; i++)
        if (!video_is_known(set, tables, video->codecs[i].operation) &&
            may_choose(wanted->profile, &video->codecs[i]))
            return true;
    return false;
}

static struct value read_entry(const struct term *term, const struct view *view,
                               struct arena *scratch)
{
    const struct wanted_entry *wanted = term->data;
    const struct capability_set *set = view->kind->set;
    const PbCapabilitySet *tables = view_video_tables(view, scratch);
    bool doubtful = may_have_more(wanted, set, tables);
    bool found = false;
    for (size_t i = 0; tables && i < tables->n_video_profiles; i++) {
        const PbVideoProfile *profile = tables->video_profiles[i];
        gpucap_verdict fits =
            judge_structures(wanted->profile, set, profile, profile->profile, profile->n_profile);
        if (fits == GPUCAP_NO)
            continue;
        gpucap_verdict offers = judge_offer(wanted, set, profile);
        if (fits == GPUCAP_YES && offers == GPUCAP_NO)
            return value_number(false);
        doubtful |= fits != GPUCAP_YES || offers != GPUCAP_YES;
        found = true;
    }
    return doubtful ? value_unknown() : value_number(found);
}

static const struct source entry_source = {.name = "", .read = read_entry};

struct compiler {
    const struct scope *scope;
    struct condition *all;
    struct condition *tests; /* of the part at hand */
    size_t test_count;       /* of all entries */
};

static bool add_member(void *context, const struct block_member *given, gpucap_error *error)
{
    struct compiler *compiler = context;
    struct arena *arena = compiler->scope->arena;
    if (!block_check_size(++compiler->test_count, error))
        return false;
    if (given->member)
        return block_add_fact(compiler->scope, given->member->fact, given->value, compiler->tests,
                              error);
    const char *name = arena_printf(arena, "%s.%s", given->structure_name, given->name);
    condition_add(arena, compiler->tests, condition_unjudged(arena, name));
    return true;
}

/* What cannot be judged also goes to `all`, where a match names it. NULL past a limit. */
static const struct condition *compile_part(const struct block_walk *walk, enum video_part part,
                                            json_object *structures, gpucap_error *error)
{
    struct compiler *compiler = walk->context;
    struct condition *tests = compiler->tests = condition_group(walk->arena, CONDITION_ALL);
    if (!video_walk_structures(walk, part, structures, error))
        return NULL;
    for (size_t i = 0; i < tests->part_count; i++)
        if (tests->parts[i]->unjudged)
            condition_add(walk->arena, compiler->all, tests->parts[i]);
    return tests;
}

/* Members of several structures share a name, so the key must have the structures too. */
static void describe_part(const char *lead, const struct condition *tests, struct buffer *name,
                          struct buffer *key)
{
    buffer_printf(name, "%s%s", lead, condition_text(name->arena, tests));
    for (size_t i = 0; i < tests->part_count; i++)
        if (tests->parts[i]->form == CONDITION_TEST)
            buffer_printf(key, "%s;", tests->parts[i]->test.term->key);
}

static struct term *term_of_entry(struct arena *arena, const struct wanted_entry *wanted)
{
    struct buffer name = {.arena = arena};
    struct buffer key = {.arena = arena};
    if (wanted->profile->part_count)
        describe_part("video profiles (", wanted->profile, &name, &key);
    buffer_add_text(&name, wanted->profile->part_count ? ")" : "video profiles (any)");
    if (wanted->capabilities->part_count)
        describe_part(" with ", wanted->capabilities, &name, &key);
    for (size_t i = 0; i < wanted->format_count; i++)
        describe_part("; a format with ", wanted->formats[i], &name, &key);
    struct term *term = ARENA_NEW(arena, struct term);
    *term = (struct term){.source = &entry_source, .field = TRUTH_FIELD(""), .data = wanted};
    term->name = buffer_text(&name);
    term->key = arena_printf(arena, "%s %s", term->name, buffer_text(&key));
    return term;
}

static bool add_entry(const struct block_walk *walk, json_object *entry, gpucap_error *error)
{
    struct compiler *compiler = walk->context;
    struct arena *arena = walk->arena;
    struct wanted_entry *wanted = ARENA_NEW(arena, struct wanted_entry);
    size_t unjudged_before = compiler->all->part_count;
    wanted->profile =
        compile_part(walk, VIDEO_PART_PROFILE, json_object_object_get(entry, "profile"), error);
    if (!wanted->profile)
        return false;
    /* Then there is no telling which profiles the entry is about. */
    if (compiler->all->part_count > unjudged_before)
        return true;
    wanted->capabilities = compile_part(walk, VIDEO_PART_CAPABILITIES,
                                        json_object_object_get(entry, "capabilities"), error);
    if (!wanted->capabilities)
        return false;
    json_object *formats = json_object_object_get(entry, "formats");
    for (size_t i = 0; i < json_length(formats); i++) {
        const struct condition *format =
            compile_part(walk, VIDEO_PART_FORMAT, json_object_array_get_idx(formats, i), error);
        if (!format)
            return false;
        ARENA_APPEND(arena, wanted->formats, wanted->format_count, format);
    }
    struct test test = {.term = term_of_entry(arena, wanted), .relation = IS_TRUE};
    condition_add(arena, compiler->all, condition_test(arena, &test));
    return true;
}

bool video_add_conditions(const struct scope *scope, json_object *block, struct condition *all,
                          struct warnings *mistakes, gpucap_error *error)
{
    struct compiler compiler = {.scope = scope, .all = all};
    struct block_walk walk = {.arena = scope->arena,
                              .catalog = scope->catalog,
                              .visit = add_member,
                              .context = &compiler,
                              .mistakes = mistakes};
    json_object *entries;
    if (!video_walk_entries(&walk, block, &entries, error))
        return false;
    for (size_t i = 0; i < json_length(entries); i++)
        if (!add_entry(&walk, json_object_array_get_idx(entries, i), error))
            return false;
    return true;
}
