#include "client/language/video_parser.h"

#include <string.h>

#include "client/base/map.h"
#include "client/facts/names.h"

/* People write H.264, 4:2:0 and "Main 10". */
static bool same_word(const char *written, const char *name)
{
    static const char ignored[] = ".:_- ";
    for (;; written++, name++) {
        written += strspn(written, ignored);
        name += strspn(name, ignored);
        if (!*written || !*name || strncasecmp(written, name, 1) != 0)
            return !*written && !*name;
    }
}

static bool sees_value(const struct lexer *lexer)
{
    return lexer->token.type == TOKEN_WORD || lexer->token.type == TOKEN_STRING;
}

static const struct video_codec *parse_codec(struct lexer *lexer, const struct source *source)
{
    const struct catalog_video *video = lexer->scope->catalog->video;
    struct buffer known = {.arena = lexer->scope->arena};
    for (size_t i = 0; i < video->codec_count; i++) {
        const struct video_codec *codec = &video->codecs[i];
        if (source != &video_sources[codec->encodes])
            continue;
        if (sees_value(lexer) && same_word(lexer->token.text, codec->name)) {
            lexer_take(lexer);
            return codec;
        }
        buffer_printf(&known, "%s%s", known.size ? ", " : "", codec->name);
    }
    lexer_unexpected(lexer, arena_printf(lexer->scope->arena, "a codec of %s (%s)", source->name,
                                         known.size ? known.data : "the registry has none"));
    return NULL;
}

/* Only names are taken, since 8 or 420 as a number would mean something else. */
static bool parse_part(struct lexer *lexer, const char *what, const char *type_name, uint64_t *part)
{
    const struct scope *scope = lexer->scope;
    const struct catalog_enum *type = catalog_enum(scope->catalog, type_name);
    struct buffer known = {.arena = scope->arena};
    *part = ARGUMENT_ANY;
    if (lexer_accept(lexer, "*"))
        return true;
    for (size_t i = 0; type && i < type->value_count; i++) {
        const struct catalog_enumerant *value = &type->values[i];
        if (value->alias || (type->flags && !value->value))
            continue;
        const char *brief =
            catalog_enum_text(scope->arena, scope->catalog, type_name, value->value);
        if (sees_value(lexer) &&
            (same_word(lexer->token.text, brief) || same_word(lexer->token.text, value->name))) {
            *part = value->value;
            lexer_take(lexer);
            return true;
        }
        buffer_printf(&known, "%s, ", brief);
    }
    return lexer_unexpected(
        lexer, arena_printf(scope->arena, "%s (%sor * for any)", what, buffer_text(&known)));
}

bool video_parse_choice(struct lexer *lexer, const struct source *source,
                        struct video_choice *choice)
{
    static const char *const phrases[] = {"a profile", "a chroma subsampling", "a bit depth"};
    lexer_take(lexer);
    *choice = (struct video_choice){.codec = parse_codec(lexer, source)};
    if (!choice->codec)
        return false;
    const char *const types[] = {
        video_first_rule(choice->codec, VIDEO_RULE_PROFILE)->member->fact->type_name,
        VIDEO_CHROMA_TYPE, VIDEO_DEPTH_TYPE};
    for (size_t i = 0; lexer_accept(lexer, ","); i = ++choice->part_count) {
        if (i == VIDEO_PART_COUNT)
            return lexer_fail(lexer, &lexer->token, "too many arguments; write %s",
                              source_signature(lexer->scope->arena, source));
        if (!parse_part(lexer, phrases[i], types[i], &choice->parts[i]))
            return false;
    }
    return lexer_expect(lexer, ")");
}

struct member_search {
    const struct scope *scope;
    const struct video_choice *choice;
    struct nearest nearest;
    struct map taken; /* bare names, which go to the first structure that has them */
};

static struct term *find_in_member(struct member_search *search, const struct catalog_fact *fact)
{
    struct arena *arena = search->scope->arena;
    const char *wanted = search->nearest.wanted;
    bool bare = !map_get_text(&search->taken, fact->member);
    map_put_text(&search->taken, fact->member, search);
    for (size_t i = 0; i < fact->count; i++) {
        const struct term *member = term_of_fact(arena, fact, i);
        const char *full = arena_printf(arena, "%s.%s", fact->structure, member->name);
        const char *label = bare ? member->name : full;
        if (field_is_text(&member->field))
            return NULL;
        if (strcasecmp(wanted, label) == 0 || strcasecmp(wanted, full) == 0)
            return term_of_video_member(arena, search->scope->catalog, search->choice, member,
                                        label);
        nearest_offer(&search->nearest, label);
        if (bare && strcasecmp(wanted, fact->member) == 0 && !i)
            search->nearest = (struct nearest){wanted, label, 0};
    }
    return NULL;
}

static struct term *find_in_structure(struct member_search *search,
                                      const struct catalog_structure *structure)
{
    struct term *term = NULL;
    for (size_t i = 0; !term && i < structure->member_count; i++)
        term = find_in_member(search, structure->members[i].fact);
    return term;
}

struct term *video_select_field(const struct lexer *lexer, const struct video_choice *choice,
                                const struct token *field)
{
    const struct scope *scope = lexer->scope;
    struct member_search search = {scope, choice, {.wanted = field->text}, {.arena = scope->arena}};
    for (size_t i = 0; video_sources->fields[i].name; i++)
        if (strcasecmp(field->text, video_sources->fields[i].name) == 0)
            return term_of_video(scope->arena, scope->catalog, choice, i);
    nearest_offer(&search.nearest, video_sources->fields[VIDEO_FIELD_FORMATS].name);

    const struct video_codec *codec = choice->codec;
    struct term *term = find_in_structure(
        &search, catalog_video_structure(scope->catalog, VIDEO_CAPABILITIES_HEAD));
    for (size_t i = 0; !term && i < codec->rule_count; i++)
        if (codec->rules[i].kind == VIDEO_RULE_CAPABILITIES)
            term = find_in_structure(&search, codec->rules[i].structure);
    if (!term && search.nearest.best)
        lexer_unknown(lexer, field, "video capability", search.nearest.best);
    else if (!term)
        lexer_fail(lexer, field,
                   "%s has no capability '%.80s'; write a member of VkVideoCapabilitiesKHR or of "
                   "the codec's structures, such as maxCodedExtent.width",
                   codec->name, field->text);
    return term;
}
