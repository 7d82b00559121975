/* Parses video.decode(CODEC[, PROFILE, CHROMA, DEPTH]) and video.encode(...), whose
 * arguments and fields depend on the codec. */
#pragma once

#include "client/facts/source_video.h"
#include "client/language/lexer.h"

/* From the opening bracket to the closing one. */
bool video_parse_choice(struct lexer *lexer, const struct source *source,
                        struct video_choice *choice);

/* `field` is what follows the dot, and may be empty. NULL on error. */
struct term *video_select_field(const struct lexer *lexer, const struct video_choice *choice,
                                const struct token *field);
