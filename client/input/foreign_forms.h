/* Recognises what people mistake for a device report, to name it and the way out. */
#pragma once

#include "client/base/json_reader.h"

/* Fills `error`, which holds why the bytes are no JSON, with a better cause if there is one. */
void foreign_text_explain(struct arena *arena, const char *data, size_t size, gpucap_error *error);

/* Fills `error` for JSON that is neither a snapshot nor a report. Returns false. */
bool foreign_json_explain(json_object *root, gpucap_error *error);
