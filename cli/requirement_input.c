#include "cli/requirement_input.h"

#include <string.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/shader_input.h"
#include "cli/sources.h"
#include "client/base/file.h"
#include "client/language/join.h"
#include "client/language/lexer.h"
#include "client/match/requirement.h"
#include "client/profile/profile_library.h"

enum {
    /* Room for the longest expression in UTF-32. */
    EXPRESSION_FILE_LIMIT = 4 * EXPRESSION_LENGTH_LIMIT
};

const struct option requirement_options[] = {
    {"file", OPTION_TEXT, "FILE", "Read the expression from FILE, or - for standard input"},
    {"profile", OPTION_TEXT, "FILE[:NAME]", "Require a profile of this Vulkan Profiles file"},
    {"spirv", OPTION_LIST, "FILE",
     "Require what the SPIR-V modules of this file, folder or program need; repeatable"},
    {"constant", OPTION_LIST, "ID=VALUE", "Set a specialization constant of those; repeatable"},
    {0},
};

static char *read_expression(struct call *call, const char *expression)
{
    const char *file = option_text(call, "file");
    if (!file)
        return expression ? arena_text(call->arena, expression) : NULL;
    if (expression)
        fail_usage(call, "give the expression as an argument or through --file, not both");
    gpucap_error error;
    const char *path = strcmp(file, "-") == 0 ? "/dev/stdin" : file;
    char *text = file_read_text(call->arena, path, EXPRESSION_FILE_LIMIT, &error);
    if (!text)
        fail("%s", error.message);
    return text;
}

/* Done here, since a daemon's error has room for only a few mistakes. */
static void review_profile(struct call *call, const char *file, const PbRequirement *requirement)
{
    struct scope scope = {call->arena, sources_catalog(call), NULL, NULL};
    struct warnings mistakes = profile_mistakes(&scope, requirement);
    for (size_t i = 0; scope_warning(&scope, i); i++)
        warn("%s: %s", file, scope_warning(&scope, i));
    for (size_t i = 0; i + 1 < mistakes.count; i++)
        complain("%s: %s", file, mistakes.texts[i]);
    if (mistakes.count)
        fail("%s: %s", file, mistakes.texts[mistakes.count - 1]);
}

PbRequirement *requirement_input(struct call *call, const char *expression)
{
    PbRequirement *requirement = PB_NEW(call->arena, PbRequirement);
    const char *profile = option_text(call, "profile");
    gpucap_error error;
    if (profile && !profile_read_named(call->arena, profile, requirement, &error))
        fail("%s", error.message);
    if (profile)
        review_profile(call, profile, requirement);
    char *text = read_expression(call, expression);
    /* Most likely an unset variable, and every device would meet it. */
    if (text && !text[strspn(text, " \t\r\n")])
        fail_usage(call, "the expression is empty; 'true' is met by every device");
    const PbShaderNeeds *needs = shader_input(call);
    if (needs)
        text = expression_join(call->arena, text ? text : "", needs->expression);
    if (!text)
        return profile ? requirement : NULL;
    requirement->expression = text;
    return requirement;
}

void requirement_fail(const struct call *call, const char *expression, const gpucap_error *error)
{
    if (!error->column)
        sources_fail(call, error);
    fail_in_expression(call, error, expression, option_text(call, "file"));
}
