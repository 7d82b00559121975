/* The faults that stand against a card, and the rules that say for how long. */
#pragma once

#include "daemon/node/card_records.h"

/* Ends the faults that the card's fresh results or a new driver outweigh, and adds
 * the failures among those results. */
void faults_weigh(struct arena *arena, const struct seen_card *card);

/* Puts the faults that stand against a view of the card in place of its kernels' results. */
void faults_show(struct arena *arena, const struct seen_card *card, size_t view);

/* Whether further runs could end a fault soon. */
bool faults_await_passes(const PbCardRecord *record);

/* NULL if there is none of that name. */
PbKernelResult **results_find(PbKernelResult **results, size_t count, const char *kernel);

/* Whether the kernel gave an answer: also that the device does not offer what it tests. */
bool result_is_conclusive(const PbKernelResult *result);
bool result_is_deep(const PbKernelResult *result);
bool result_is_of_site(const PbKernelResult *result);
