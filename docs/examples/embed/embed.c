/*
 * Batches readings from two sensors behind one uplink, on a clock of its own.
 *
 *     cc embed.c $(pkg-config --cflags --libs mlap) -o embed
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <mlap/scheduler.h>

struct reading {
    struct mlap_request request; /* First, so that a pointer to it is one to the reading. */
    const char *sensor;
    int second;
    double celsius;
};

static void check(enum mlap_status status)
{
    if (status != MLAP_OK) {
        fprintf(stderr, "embed: %s\n", mlap_status_text(status));
        exit(EXIT_FAILURE);
    }
}

static uint32_t add_node(struct mlap_tree *tree, uint32_t parent, const char *name, double weight)
{
    uint32_t node = MLAP_NO_NODE;

    check(mlap_tree_add(tree, parent, name, strlen(name), weight, &node));
    return node;
}

static void send_what_is_due(struct mlap_scheduler *scheduler, mlap_time until)
{
    struct mlap_service service;

    while (mlap_scheduler_take(scheduler, until, &service)) {
        printf("at %g s, for a cost of %g:", (double)service.time / MLAP_SECOND, service.cost);
        for (struct mlap_request *request = service.requests; request; request = request->next) {
            const struct reading *reading = (const struct reading *)request;
            printf(" %s=%g", reading->sensor, reading->celsius);
        }
        putchar('\n');
    }
}

int main(void)
{
    struct reading readings[] = {
        {.sensor = "uplink/attic", .second = 0, .celsius = 21.5},
        {.sensor = "uplink/cellar", .second = 2, .celsius = 12},
        {.sensor = "uplink/attic", .second = 60, .celsius = 22},
    };
    struct mlap_scheduler *scheduler = NULL;
    struct mlap_tree *tree = mlap_tree_new();

    check(tree != NULL ? MLAP_OK : MLAP_NO_MEMORY);
    uint32_t uplink = add_node(tree, MLAP_NO_NODE, "uplink", 10);
    add_node(tree, uplink, "attic", 1);
    add_node(tree, uplink, "cellar", 1);
    check(mlap_scheduler_new(tree, NULL, &scheduler));

    for (size_t i = 0; i < sizeof(readings) / sizeof(*readings); i++) {
        struct reading *reading = &readings[i];
        mlap_time now = reading->second * MLAP_SECOND;

        reading->request = (struct mlap_request){
            .node = mlap_tree_find(tree, reading->sensor, strlen(reading->sensor)),
            .at = now,
            .deadline = MLAP_NEVER,
            .rate = 1,
        };
        send_what_is_due(scheduler, now - 1);
        check(mlap_scheduler_add(scheduler, &reading->request, now));
    }
    send_what_is_due(scheduler, MLAP_NEVER);

    mlap_scheduler_free(scheduler);
    mlap_tree_free(tree);
    return EXIT_SUCCESS;
}
