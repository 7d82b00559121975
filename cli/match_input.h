/* A match request from the command line, and running one in this process. */
#pragma once

#include "cli/command.h"
#include "client/match/match.h"

/* Which devices are considered: --label, --exclude and the --allow-* switches. */
extern const struct option candidate_options[];

/* From every match option that the command has. `requirement` may be NULL. */
PbMatchRequest *match_input(const struct call *call, const PbRequirement *requirement);

/* Matches against the command's sources, or ends the program. */
const gpucap_result *match_locally(struct call *call, const PbMatchRequest *request);

/* Has `ask` put the request to a daemon, and sees to it that a daemon of any version
 * leaves out what the request excludes. */
typedef PbMatchResponse *match_asker(struct call *call, const PbMatchRequest *request);
PbMatchResponse *match_remotely(struct call *call, const PbMatchRequest *request, match_asker *ask);

/* Reports a failed match, with the place in whichever expression is at fault. */
_Noreturn void match_fail(const struct call *call, const PbMatchRequest *request,
                          const gpucap_error *error);
