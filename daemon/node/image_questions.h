/* Asks this host's drivers about exact image combinations. Each question costs a
 * process, so answers are kept and new questions are rationed. Thread-safe. */
#pragma once

#include "client/snapshot/node.h"
#include "daemon/base/settings.h"

struct image_questions;

/* Both arguments must outlive the result. */
struct image_questions *image_questions_new(const struct settings *settings, struct runner *runner);
/* Accepts NULL. */
void image_questions_free(struct image_questions *questions);

/* `view` is of the daemon's own node. Blocks while the driver answers. NULL on
 * error; if the question was only one too many, `retry_after` is set, in seconds. */
PbImageAnswer *image_questions_ask(struct image_questions *questions, struct arena *arena,
                                   const struct view *view, const struct image_query *query,
                                   unsigned *retry_after, gpucap_error *error);
