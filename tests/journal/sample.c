#include "sample.h"

#include <stdio.h>

#include "core/mix.h"

static const struct mlap_point CURVE[] = {
    {5 * MLAP_SECOND, 0}, {5 * MLAP_SECOND, 40}, {3600 * MLAP_SECOND + 1, 1e9 / 3}};

static const char *noise(void)
{
    static char bytes[SAMPLE_DATA_MAX + 256];
    static bool filled;

    for (size_t i = 0; !filled && i < sizeof(bytes); i++)
        bytes[i] = (char)mix(i);
    filled = true;
    return bytes;
}

void sample_request(struct sample *sample, size_t index, size_t data_bytes)
{
    static const char *const NODES[] = {"site1/gw1/s3", "site1", "z\xC3\xBCrich/t\xC3\xBCr"};
    mlap_time at = SAMPLE_EPOCH + (mlap_time)(index * 7919 % 1000) * 1000003;

    snprintf(sample->id, sizeof(sample->id), "r%zu", index);
    sample->request = (struct journal_request){
        .names = {.id = text_of(sample->id), .node = text_of(NODES[index % 3]), .at = at},
        .deadline = index % 4 == 1 ? at + ((mlap_time)(index % 8) - 2) * MLAP_SECOND : MLAP_NEVER,
        .rate = (double)(index / 2 % 3) * 0.1,
    };
    if (index % 2 == 0)
        sample->request.names.client = text_of("pump7");
    if (data_bytes > 0 || index % 5 == 0)
        sample->request.names.data = (struct text){noise() + index % 256, data_bytes};
    if (index % 7 == 3) {
        sample->request.curve = CURVE;
        sample->request.curve_points = sizeof(CURVE) / sizeof(CURVE[0]);
    }
}

size_t sample_index(struct text id)
{
    size_t index = 0;

    for (size_t i = 1; i < id.length; i++)
        index = index * 10 + (size_t)(id.bytes[i] - '0');
    return index;
}

struct service_head sample_head(uint64_t number, mlap_time time)
{
    return (struct service_head){number, time, (enum mlap_reason)(time % 8), 74.5, 1.0 / 3};
}

static bool same_text(struct text a, struct text b)
{
    return a.bytes == NULL || b.bytes == NULL ? a.bytes == b.bytes : text_equal(a, b);
}

bool same_names(const struct served_request *a, const struct served_request *b)
{
    return same_text(a->id, b->id) && same_text(a->node, b->node) && a->at == b->at &&
           same_text(a->client, b->client) && same_text(a->data, b->data);
}

bool same_request(const struct journal_request *a, const struct journal_request *b)
{
    if (a->curve_points != b->curve_points)
        return false;
    for (uint32_t i = 0; i < a->curve_points; i++) {
        if (a->curve[i].age != b->curve[i].age || a->curve[i].cost != b->curve[i].cost)
            return false;
    }
    return same_names(&a->names, &b->names) && a->deadline == b->deadline && a->rate == b->rate;
}

bool is_sample_head(const struct service_head *head)
{
    struct service_head expected = sample_head(head->number, head->time);

    return head->reason == expected.reason && head->cost == expected.cost &&
           head->wait == expected.wait;
}
