/* What a command of gpucap is, and what it is given. Adding one takes a file in
 * commands/ and a row in commands.def. */
#pragma once

#include <stdint.h>

#include "client/base/arena.h"

enum exit_status {
    EXIT_FINE = 0,
    EXIT_NO_MATCH = 1,
    EXIT_FINDINGS = 1,
    EXIT_ERROR = 2,
    /* Of a command that takes a program, as env(1) has them. */
    EXIT_NOT_STARTED = 125,
    EXIT_NOT_EXECUTABLE = 126,
    EXIT_NOT_FOUND = 127
};

enum option_kind {
    OPTION_SWITCH,
    OPTION_TEXT,
    OPTION_LIST,     /* may be repeated */
    OPTION_SOURCES,  /* may be repeated, and takes several words in a row */
    OPTION_CHOICE,   /* one of the words of `argument`, "a|b|c"; the first is the default */
    OPTION_NUMBER,   /* fits 32 bits */
    OPTION_POSITIVE, /* the same, without 0 */
    OPTION_DURATION,
};

/* A table of options ends with a row of zeros. --help is printed from it. */
struct option {
    const char *name; /* without its dashes */
    enum option_kind kind;
    const char *argument;
    const char *help;
};

enum {
    OPTION_TABLE_LIMIT = 6
};

struct call;

struct command {
    const char *name;
    const char *summary;
    const char *usage;       /* what follows the name; a form a line */
    const char *description; /* a paragraph a line */
    const char *examples;    /* a command a line */
    const struct option *options[OPTION_TABLE_LIMIT];
    size_t least_operands, most_operands;
    bool takes_program; /* after "--"; its errors then have a status that programs seldom use */
    bool node_operand;  /* a lone NODE stands for --node, and NODE/DEVICE also for --device */
    enum exit_status (*run)(struct call *call);
};

struct given_option {
    const struct option *option;
    const char *value;
    int64_t number; /* a number, or a duration in milliseconds */
};

/* One run of a command. Everything lives in the arena, or is released with it. */
struct call {
    struct arena *arena;
    const struct command *command;
    struct given_option *given;
    size_t given_count;
    const char **operands;
    size_t operand_count;
    char **program;      /* and its arguments, up to a NULL; not in the arena */
    bool default_source; /* whatever GPUCAP_FROM says */

    /* Opened on first use; see sources.h and daemon.h. */
    const struct catalog *catalog;
    const struct gpucap_inventory *inventory;
    struct exchange *exchange;
};

#define COMMAND(name) extern const struct command name##_command;
#include "cli/commands.def"
#undef COMMAND
