/* Tells which card a record of evidence is of: the same one in its slot, one that has
 * moved, a replacement, or none any more. */
#pragma once

#include <string.h>

#include "client/base/message.h"
#include "daemon/host/host.h"

static inline bool bytes_equal(ProtobufCBinaryData left, ProtobufCBinaryData right)
{
    return left.len == right.len && (!left.len || memcmp(left.data, right.data, left.len) == 0);
}

/* A device of a probe, with what tells it from another card. */
struct seen_card {
    const PbDevice *device;
    uint32_t vendor_id, device_id;
    bool software;
    const char *serial;
    const PbCapabilitySet **sets; /* of each view */
    ProtobufCBinaryData *builds;  /* of each view; see DriverRecord */
    PbCardRecord *record;         /* set by card_records_assign() */
};

/* `device` is one of the snapshot's. */
struct seen_card seen_card_in(struct arena *arena, const PbSnapshot *snapshot,
                              const PbDevice *device, const struct cards *cards);

/* The largest heap that is the card's alone, in bytes. Both are 0 unless its budget is known. */
struct card_memory {
    uint64_t size, budget;
};
struct card_memory seen_card_memory(const struct seen_card *card, size_t view);

/* Empty if the view has none that could tell two cards apart. */
ProtobufCBinaryData seen_card_uuid(const struct seen_card *card, size_t view);

/* Gives each card its record, a new one if need be. The records of replaced cards go,
 * and those of cards that are gone get `lost_at`. */
void card_records_assign(struct arena *arena, PbEvidence *evidence, struct seen_card *cards,
                         size_t count, int64_t now);

/* Whether something shows that `card` is not the one that `record` is of. */
bool card_record_is_of_another(const PbCardRecord *record, const struct seen_card *card);

/* Each is NULL if there is none. */
PbCardRecord *card_records_find(const PbEvidence *evidence, const char *id);
PbDriverRecord *card_record_driver(const PbCardRecord *record, const char *manifest);
