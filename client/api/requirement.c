/* <gpucap/requirement.h>: building a requirement from text or by calls. */
#include <gpucap/fleet.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "client/base/error.h"
#include "client/language/expression.h"
#include "client/language/literal.h"
#include "client/language/term_parser.h"
#include "client/match/compiled.h"
#include "client/match/requirement.h"
#include "client/profile/profile_library.h"

static const struct condition *compile_text(const struct scope *scope, const void *text,
                                            gpucap_error *error)
{
    return expression_compile(scope, text, error);
}

bool gpucap_require(gpucap_requirement *requirement, const char *expression, gpucap_error *error)
{
    return requirement_add(requirement, compile_text, expression, error);
}

gpucap_requirement *gpucap_requirement_parse(const char *text, gpucap_error *error)
{
    gpucap_requirement *requirement = requirement_new(NULL, error);
    if (requirement && gpucap_require(requirement, text, error))
        return requirement;
    gpucap_requirement_free(requirement);
    return NULL;
}

gpucap_requirement *gpucap_requirement_new(gpucap_fleet *fleet, gpucap_error *error)
{
    gpucap_inventory *inventory = fleet ? gpucap_fleet_inventory(fleet) : NULL;
    gpucap_requirement *requirement = requirement_new(inventory, error);
    inventory_release(inventory);
    return requirement;
}

/* A name and a value from the caller. Each is parsed alone, so neither can add a condition. */
struct demand {
    const char *name;
    const char *sign; /* NULL for the fact's own direction */
    const char *value;
    bool extension;
};

static const struct condition *compile_demand(const struct scope *scope, const void *input,
                                              gpucap_error *error)
{
    const struct demand *demand = input;
    const struct term *term = term_compile(scope, demand->name, error);
    if (!term)
        return NULL;
    if (demand->extension && term->source != &extension_source) {
        error_invalid(error, "%s is not an extension", term->name);
        return NULL;
    }
    if (demand->sign)
        return expression_compile(
            scope,
            arena_printf(scope->arena, "%s\n%s %s", demand->name, demand->sign, demand->value),
            error);
    if (term->field.list && term->fact && term->fact->count) {
        error_invalid(error, "%s holds several values; name one, such as %s", term->name,
                      term_of_fact(scope->arena, term->fact, 0)->name);
        return NULL;
    }
    struct lexer lexer;
    struct literal literal;
    if (!lexer_start(&lexer, scope, demand->value, error) ||
        !literal_parse(&lexer, term->name, &term->field, &literal) ||
        (lexer.token.type != TOKEN_END && !lexer_unexpected(&lexer, "one value alone")))
        return NULL;
    const struct condition *condition = condition_or_better(scope->arena, term, &literal);
    return condition ? condition : condition_group(scope->arena, CONDITION_ALL);
}

static bool require_bound(gpucap_requirement *requirement, const char *fact, const char *sign,
                          uint64_t value, gpucap_error *error)
{
    char text[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%" PRIu64, value);
    return requirement_add(requirement, compile_demand, &(struct demand){fact, sign, text, false},
                           error);
}

bool gpucap_require_at_least(gpucap_requirement *requirement, const char *fact, uint64_t value,
                             gpucap_error *error)
{
    return require_bound(requirement, fact, ">=", value, error);
}

bool gpucap_require_at_most(gpucap_requirement *requirement, const char *fact, uint64_t value,
                            gpucap_error *error)
{
    return require_bound(requirement, fact, "<=", value, error);
}

bool gpucap_require_limit(gpucap_requirement *requirement, const char *fact, const char *value,
                          gpucap_error *error)
{
    return requirement_add(requirement, compile_demand, &(struct demand){fact, NULL, value, false},
                           error);
}

bool gpucap_require_feature(gpucap_requirement *requirement, const char *feature,
                            gpucap_error *error)
{
    return requirement_add(requirement, compile_demand, &(struct demand){feature, "", "", false},
                           error);
}

bool gpucap_require_extension(gpucap_requirement *requirement, const char *extension,
                              gpucap_error *error)
{
    return requirement_add(requirement, compile_demand, &(struct demand){extension, "", "", true},
                           error);
}

static const struct condition *compile_file(const struct scope *scope, const void *input,
                                            gpucap_error *error)
{
    const char *const *path_and_name = input;
    PbRequirement message = PbRequirement_INIT;
    if (!path_and_name[0]) {
        error_invalid(error, "no profile file was given");
        return NULL;
    }
    if (!profile_read_files(scope->arena, path_and_name[0], path_and_name[1], &message, error))
        return NULL;
    const struct condition *condition = profile_compile_message(scope, &message, error);
    if (!condition)
        error_prefix(error, "%s", path_and_name[0]);
    return condition;
}

bool gpucap_require_profile(gpucap_requirement *requirement, const char *path, const char *name,
                            gpucap_error *error)
{
    return requirement_add(requirement, compile_file, (const char *[]){path, name}, error);
}

const char *gpucap_requirement_warning(const gpucap_requirement *requirement, size_t index)
{
    return requirement ? scope_warning(&requirement->scope, index) : NULL;
}

gpucap_verdict gpucap_requirement_check(const gpucap_requirement *requirement,
                                        const gpucap_device *device)
{
    return requirement_check(requirement, (const struct view *)device);
}

void gpucap_requirement_free(gpucap_requirement *requirement)
{
    requirement_free(requirement);
}
