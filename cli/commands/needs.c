/* gpucap needs: what a program's shaders need of a device. */
#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/shader_input.h"
#include "cli/sources.h"
#include "client/spirv/profile_form.h"

static const struct option options[] = {
    {"constant", OPTION_LIST, "ID=VALUE", "Set a specialization constant; repeatable"},
    {"format", OPTION_CHOICE, "expr|profile|json",
     "An expression, a Vulkan Profile, or JSON that also lists each module"},
    {"name", OPTION_TEXT, "NAME", "The profile's name (default VP_GPUCAP_shaders)"},
    {0},
};

static void print_expression(struct call *call, const PbShaderNeeds *needs)
{
    struct buffer text = {.arena = call->arena};
    buffer_printf(&text, "# Met where %s can run.\n%s",
                  needs->n_modules == 1
                      ? "this SPIR-V module"
                      : arena_printf(call->arena, "each of %zu SPIR-V modules", needs->n_modules),
                  needs->expression);
    output_document(call, text.data, text.size);
}

static void print_profile(struct call *call, const PbShaderNeeds *needs)
{
    const char *name = option_text(call, "name");
    struct buffer text = {.arena = call->arena};
    struct json_writer writer = {.out = &text, .pretty = true};
    struct profile_losses losses;
    gpucap_error error;
    if (!shaders_write_profile(&writer, sources_catalog(call), needs,
                               name ? name : "VP_GPUCAP_shaders", &losses, &error))
        fail("%s", error.message);
    for (size_t i = 0; i < losses.count; i++)
        warn("A profile is not exact here. %s", losses.items[i]);
    output_document(call, text.data, text.size);
}

static enum exit_status run(struct call *call)
{
    if (option_given(call, "name") && !option_is(call, "format", "profile"))
        fail_usage(call, "--name is for --format profile");
    const PbShaderNeeds *needs = shader_input_paths(call, call->operands, call->operand_count);
    if (option_is(call, "format", "json"))
        output_json(call, needs);
    else if (option_is(call, "format", "profile"))
        print_profile(call, needs);
    else
        print_expression(call, needs);
    return EXIT_FINE;
}

const struct command needs_command = {
    .name = "needs",
    .summary = "Work out what a program's SPIR-V shaders need",
    .usage = "[OPTION]... FILE...",
    .description =
        "Prints the requirement that a device must meet to run every module, with the module and "
        "the cause beside each condition. A FILE is a SPIR-V module, a folder of them, or a "
        "program or library with modules embedded; - is standard input.\n"
        "Specialization constants take their defaults, and each condition that rests on one says "
        "so. For a program that picks among variants, see 'gpucap check --spirv'.",
    .examples = "gpucap needs shaders/\n"
                "gpucap needs blur.spv --constant 0=512 --output blur.expr\n"
                "gpucap needs librenderer.so --format profile",
    .options = {options, output_options},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
