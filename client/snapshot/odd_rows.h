/* What an odd value costs in a JSON snapshot. A message has no room for "unknown", and its
 * zero would be a claim, so the innermost row that can go is left out, and its table notes that. */
#pragma once

#include "client/base/message.h"

/* What is lost when such a row is left out, as the end of a warning; NULL if it cannot go. */
const char *odd_row_cost(const ProtobufCMessageDescriptor *owner,
                         const ProtobufCFieldDescriptor *field);

/* Has `owner` say "unknown", where its list `field` would now say "unsupported". */
void odd_row_left_out(ProtobufCMessage *owner, const ProtobufCFieldDescriptor *field);

/* Whether every version of gpucap writes the field, so that its absence is odd. */
bool odd_if_absent(const ProtobufCMessageDescriptor *owner, const ProtobufCFieldDescriptor *field);
