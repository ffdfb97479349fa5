/* A config is either refused with its places named, or is one that the scheduler can run. */
#include <math.h>

#include "format/value.h"
#include "fuzz.h"
#include "hub/hub.h"

enum { NODES_MAX = 300, REQUESTS = 16 };

/* The linker sends the parser's calls here, so that no range or alias can take up the run. */
__typeof__(mlap_tree_add) add_to_small_tree __asm__("__wrap_mlap_tree_add");
__typeof__(mlap_tree_add) add_to_any_tree __asm__("__real_mlap_tree_add");

enum mlap_status add_to_small_tree(struct mlap_tree *tree, uint32_t parent, const char *name,
                                   size_t name_length, double weight, uint32_t *node)
{
    if (mlap_tree_size(tree) == NODES_MAX)
        return MLAP_TOO_LARGE;
    return add_to_any_tree(tree, parent, name, name_length, weight, node);
}

static void check_tree(const struct config *config)
{
    const struct mlap_tree *tree = config->tree;

    CHECK(mlap_tree_size(tree) > 0 && mlap_tree_size(tree) <= config->limits.nodes);
    for (uint32_t node = 0; node < mlap_tree_size(tree); node++) {
        struct text path = text_of(mlap_node_path(tree, node, NULL));

        CHECK_TEXT(mlap_tree_find(tree, path.bytes, path.length) == node, path);
        CHECK_TEXT(strpbrk(path.bytes, " \t\r\n=,{}*") == NULL, path);
    }
}

static void check_scope(const struct mlap_tree *tree, struct config_scope scope)
{
    for (size_t i = 0; i < scope.count; i++) {
        struct text path = text_of(scope.paths[i]);

        CHECK_TEXT(path.length == 0 ||
                       mlap_tree_find(tree, path.bytes, path.length) != MLAP_NO_NODE,
                   path);
    }
}

static void check_clients(const struct config *config)
{
    for (size_t i = 0; i < config->client_count; i++) {
        const struct config_client *client = &config->clients[i];
        struct text name = text_of(client->name);

        CHECK_TEXT(check_id(name) == NULL && config_find_client(config, name) == client, name);
        CHECK(client->token == NULL || config_check_token(text_of(client->token)) == NULL);
        check_scope(config->tree, client->send);
        check_scope(config->tree, client->subscribe);
    }
}

static void check_address(const struct address *address)
{
    struct buffer written = {0};
    struct address again;

    write_address(&written, address);
    CHECK_TEXT(parse_address(buffer_text(&written), NULL, &again) == NULL, buffer_text(&written));
    CHECK(again.kind == address->kind && strcmp(again.name, address->name) == 0);
    buffer_free(&written);
}

static size_t serve_until(struct mlap_scheduler *scheduler, mlap_time until)
{
    struct mlap_service service;
    size_t served = 0;

    while (mlap_scheduler_take(scheduler, until, &service)) {
        CHECK(service.cost > 0 && isfinite(service.cost) && isfinite(service.wait));
        for (const struct mlap_request *request = service.requests; request;
             request = request->next)
            CHECK(service.time >= request->at && service.time <= request->deadline);
        served += service.request_count;
    }
    return served;
}

/* Requests take their node's defaults, and a deadline if those have none. */
static void check_schedule(const struct setup *setup)
{
    struct mlap_request requests[REQUESTS];
    size_t served = 0;

    for (uint32_t i = 0; i < REQUESTS; i++) {
        struct mlap_request *request = &requests[i];

        *request = (struct mlap_request){.node = i * 37 % mlap_tree_size(setup->config->tree),
                                         .at = i / 2 * MLAP_SECOND};
        terms_apply(&(struct terms){0}, config_node_defaults(setup->config, request->node),
                    request);
        if (request->deadline == MLAP_NEVER)
            request->deadline = 1000000 * MLAP_SECOND;
        served += serve_until(setup->scheduler, request->at - 1);
        CHECK(mlap_scheduler_add(setup->scheduler, request, request->at) == MLAP_OK);
    }
    CHECK(served + serve_until(setup->scheduler, MLAP_NEVER) == REQUESTS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = "etc/mlapd.yaml";
    struct buffer errors = {0};
    struct setup setup = {0};
    struct config *config = config_parse((struct text){(const char *)data, size}, path, &errors);

    CHECK((config == NULL) == (errors.length > 0));
    check_messages(buffer_text(&errors), path, size + 1);
    if (config != NULL) {
        check_tree(config);
        check_clients(config);
        for (size_t i = 0; i < config->listener_count; i++)
            check_address(&config->listeners[i].address);
        CHECK_TEXT(setup_init(&setup, config, 1, &errors), buffer_text(&errors));
        check_schedule(&setup);
    }
    setup_free(&setup);
    buffer_free(&errors);
    return 0;
}
