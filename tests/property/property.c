#include "property.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "drive.h"
#include "reference.h"

/* Shrinking runs the property once for each event, which a very long instance cannot afford. */
enum { SHRINKABLE_EVENTS_MAX = 1000 };

static uint64_t setting(const char *name)
{
    const char *text = getenv(name);
    char *end;

    if (text == NULL)
        return 1;
    errno = 0;
    uint64_t value = strtoull(text, &end, 10);
    if (errno != 0 || *end != '\0' || *text < '1' || *text > '9')
        fail_msg("%s must be a whole number above 0, not \"%s\"", name, text);
    return value;
}

static bool remove_event(struct instance *instance, size_t event)
{
    instance->event_count--;
    memmove(&instance->events[event], &instance->events[event + 1],
            (instance->event_count - event) * sizeof(*instance->events));
    return true;
}

/* Removes only a leaf without events that is not a whole branch. */
static bool remove_node(struct instance *instance, size_t node)
{
    if (instance->parent[node] == MLAP_NO_NODE ||
        (node + 1 < instance->nodes && instance->parent[node + 1] == node))
        return false;
    for (size_t i = 0; i < instance->event_count; i++) {
        if (instance->events[i].node == node)
            return false;
        instance->events[i].node -= instance->events[i].node > node;
    }
    instance->nodes--;
    for (size_t i = node; i < instance->nodes; i++) {
        uint32_t parent = instance->parent[i + 1];
        instance->parent[i] = parent - (parent != MLAP_NO_NODE && parent > node);
        instance->weight[i] = instance->weight[i + 1];
    }
    return true;
}

struct failure {
    property_fn *property;
    void *context;
    struct instance instance;
    const char *fault;
};

/* Makes each of `count` removals that leaves the fault in place. Returns whether any did. */
static bool shrink(struct failure *failure, bool (*removal)(struct instance *, size_t),
                   size_t count)
{
    bool has_shrunk = false;

    while (count-- > 0) {
        struct instance smaller = instance_copy(&failure->instance);
        if (removal(&smaller, count) &&
            failure->property(&smaller, failure->context) == failure->fault) {
            struct instance larger = failure->instance;
            failure->instance = smaller;
            smaller = larger;
            has_shrunk = true;
        }
        instance_free(&smaller);
    }
    return has_shrunk;
}

static void report(struct failure *failure)
{
    struct instance *instance = &failure->instance;
    struct schedule schedule;

    if (instance->event_count > SHRINKABLE_EVENTS_MAX)
        print_error("The instance is too long to shrink.\n");
    else
        while (shrink(failure, remove_event, instance->event_count) ||
               shrink(failure, remove_node, instance->nodes))
            ;
    instance_print(instance);
    drive(instance, PACE_WAKE, &schedule);
    schedule_print(&schedule, "library");
    schedule_free(&schedule);
    schedule = reference_schedule(instance, (struct reference_options){0});
    schedule_print(&schedule, "reference");
    schedule_free(&schedule);
}

void check_property(property_fn *property, void *context, const struct profile *profile,
                    size_t count)
{
    uint64_t seed = setting("MLAP_SEED");

    for (uint64_t left = count * setting("MLAP_SCALE"); left > 0; left--, seed++) {
        struct failure trial = {property, context, generate(profile, seed), NULL};
        trial.fault = property(&trial.instance, context);
        if (trial.fault != NULL)
            report(&trial);
        instance_free(&trial.instance);
        if (trial.fault != NULL)
            fail_msg("%s; repeat with MLAP_SEED=%" PRIu64, trial.fault, seed);
    }
}
