/* Requests and services that follow from their numbers. The committed fixtures hold these too. */
#ifndef TESTS_SAMPLE_H
#define TESTS_SAMPLE_H

#include "journal/journal.h"

#define SAMPLE_EPOCH (1797745200 * MLAP_SECOND)

enum { SAMPLE_DATA_MAX = 1024 * 1024 };

struct sample {
    struct journal_request request;
    char id[24];
};

/* The forms of client, data, deadline, rate and curve vary with the index. */
void sample_request(struct sample *sample, size_t index, size_t data_bytes);

size_t sample_index(struct text id);

struct service_head sample_head(uint64_t number, mlap_time time);

bool same_names(const struct served_request *a, const struct served_request *b);
bool same_request(const struct journal_request *a, const struct journal_request *b);
bool is_sample_head(const struct service_head *head);

#endif
