#include "journal/pending.h"

#include <errno.h>

enum { GROUP_SERIALS = 64 };

struct group {
    uint64_t number;
    uint64_t members;
};

static uint64_t bit_of(uint64_t serial)
{
    return UINT64_C(1) << serial % GROUP_SERIALS;
}

static struct group *find_group(const struct pending_set *set, uint64_t serial)
{
    struct group *groups = (struct group *)set->groups.bytes;
    size_t count = set->groups.length / sizeof(*groups);
    uint64_t number = serial / GROUP_SERIALS;

    if (count == 0 || number > groups[count - 1].number)
        return NULL;

    /* Recent serials have no gaps, which puts the group exactly at this lower bound. */
    uint64_t behind = groups[count - 1].number - number;
    size_t low = behind < count ? count - 1 - (size_t)behind : 0;
    for (size_t high = count - 1; groups[low].number < number;) {
        size_t middle = low + (high - low) / 2;

        if (groups[middle].number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return groups[low].number == number ? &groups[low] : NULL;
}

int pending_add(struct pending_set *set, uint64_t serial)
{
    struct group *group = find_group(set, serial);
    struct group first = {serial / GROUP_SERIALS, bit_of(serial)};

    if (group != NULL)
        group->members |= first.members;
    else
        buffer_add(&set->groups, &first, sizeof(first));
    set->count++;
    return set->groups.failed ? ENOMEM : 0;
}

static void remove_serial(struct pending_set *set, uint64_t serial)
{
    struct group *group = find_group(set, serial);

    if (group != NULL && (group->members & bit_of(serial)) != 0) {
        group->members &= ~bit_of(serial);
        set->count--;
    }
}

void pending_serve(struct pending_set *set, const struct stored_service *service)
{
    for (struct text parts = service->records; parts.length > 0;) {
        struct record record = record_at(parts.bytes);
        struct entry_reader reader = entry_reader_of(record);
        struct service_head head;
        struct served_request names;
        uint64_t serial;

        read_service_head(&reader, &head);
        while (read_served(&reader, &serial, &names))
            remove_serial(set, serial);
        parts = text_after(parts, record.size);
    }
}

bool pending_has(const struct pending_set *set, uint64_t serial)
{
    const struct group *group = find_group(set, serial);

    return group != NULL && (group->members & bit_of(serial)) != 0;
}

void pending_free(struct pending_set *set)
{
    buffer_free(&set->groups);
    set->count = 0;
}
