/* mlap_scheduler_adopt(): which branches move to a new scheduler, and how they go on there. */
#include "format/config.h"
#include "mlap/scheduler.h"
#include "text_checks.h"

#define KEPT "kept: {weight: 4, children: {x: 2, y: 3}}"

enum { REQUESTS = 6 };

struct site {
    struct config *config;
    struct mlap_scheduler *scheduler;
};

static struct site open_site(const char *branches, const char *policy, const char *keys)
{
    struct buffer yaml = {0};
    struct buffer errors = {0};
    struct site site = {0};

    buffer_printf(&yaml, "tree: {%s}\npolicy: %s\n%s", branches, policy, keys);
    site.config = config_parse(buffer_text(&yaml), "test.yaml", &errors);
    buffer_free(&yaml);
    if (site.config == NULL) {
        fail_msg("%.*s", TEXT_ARGS(buffer_text(&errors)));
        return site;
    }

    const struct mlap_options options = {site.config->policies, site.config->max_batch,
                                         site.config->deadline_lead, 0, site.config->tick};
    assert_int_equal(mlap_scheduler_new(site.config->tree, &options, &site.scheduler), MLAP_OK);
    return site;
}

static void close_site(struct site site)
{
    mlap_scheduler_free(site.scheduler);
    config_free(site.config);
}

static uint32_t find(struct site site, const char *path)
{
    return site.config != NULL ? mlap_tree_find(site.config->tree, path, strlen(path)) : 0;
}

static void add(struct site site, struct mlap_request *request, const char *path, mlap_time now)
{
    *request = (struct mlap_request){
        .node = find(site, path), .at = now, .deadline = now + 5 * MLAP_SECOND, .rate = 0.5};
    assert_int_equal(mlap_scheduler_add(site.scheduler, request, now), MLAP_OK);
}

static void take(struct site site, mlap_time until, struct buffer *log)
{
    struct mlap_service service;

    while (mlap_scheduler_take(site.scheduler, until, &service)) {
        buffer_printf(log, "\n%jd %g %g", (intmax_t)service.time, service.cost, service.wait);
        for (uint32_t i = 0; i < service.node_count; i++)
            buffer_printf(log, " +%u", service.nodes[i] - find(site, "kept"));
        for (struct mlap_request *request = service.requests; request; request = request->next)
            buffer_printf(log, " %u@%jd", request->node - find(site, "kept"),
                          (intmax_t)request->at);
    }
}

/* Before request `moment`, the branch moves into a tree where its nodes have other numbers. */
static struct buffer schedule(const char *policy, const char *keys, size_t moment)
{
    static const char *const paths[REQUESTS] = {"kept/x", "kept/y", "kept",
                                                "kept/y", "kept/x", "kept/x"};
    struct site site = open_site(KEPT ", gone: 1", policy, keys);
    struct mlap_request requests[REQUESTS];
    struct buffer log = {0};

    for (size_t i = 0; i < REQUESTS; i++) {
        mlap_time now = (mlap_time)i * 2 * MLAP_SECOND;

        if (i == moment) {
            struct site next = open_site("new: {weight: 1, children: {z: 1}}, " KEPT, policy, keys);
            mlap_scheduler_adopt(next.scheduler, site.scheduler);
            assert_int_equal(mlap_scheduler_pending(site.scheduler), 0);
            close_site(site);
            site = next;
        }
        take(site, now - 1, &log);
        add(site, &requests[i], paths[i], now);
    }
    take(site, MLAP_NEVER, &log);
    assert_int_equal(mlap_scheduler_pending(site.scheduler), 0);
    close_site(site);
    return log;
}

static void an_unchanged_branch_goes_on_exactly_as_it_would_have(void **state)
{
    static const char *const policies[] = {"onltree", "onltreed", "rent-or-buy", "timer:3s",
                                           "adaptive"};

    (void)state;
    for (size_t i = 0; i < 2 * COUNT(policies); i++) {
        const char *keys = i % 2 == 1 ? "tick: 1.5s" : "";
        struct buffer unmoved = schedule(policies[i / 2], keys, REQUESTS);

        for (size_t moment = 0; moment < REQUESTS; moment++) {
            struct buffer moved = schedule(policies[i / 2], keys, moment);
            assert_written(&moved, string_of(&unmoved));
        }
        buffer_free(&unmoved);
    }
}

static void a_changed_branch_stays_behind_to_be_flushed(void **state)
{
    static const char *const changes[][3] = {
        {"kept: {weight: 4, children: {x: 2, y: 9}}", "timer:3s", ""},
        {"kept: {weight: 4, children: {x: 2, z: 3}}", "timer:3s", ""},
        {"kept: {weight: 4, children: {x: 2}}", "timer:3s", ""},
        {"kept: {weight: 4, children: {x: {weight: 2, children: {y: 3}}}}", "timer:3s", ""},
        {"other: {weight: 4, children: {x: 2, y: 3}}", "timer:3s", ""},
        {KEPT, "timer:4s", ""},
        {KEPT, "onltree", ""},
        {KEPT, "timer:3s", "max_batch: 9"},
        {KEPT, "timer:3s", "deadline_lead: 1s"},
        {KEPT, "timer:3s", "tick: 1s"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT(changes); i++) {
        struct site old = open_site(KEPT, "timer:3s", "");
        struct site next = open_site(changes[i][0], changes[i][1], changes[i][2]);
        struct mlap_request request;
        struct mlap_service left;

        add(old, &request, "kept/x", MLAP_SECOND);
        mlap_scheduler_adopt(next.scheduler, old.scheduler);
        assert_int_equal(mlap_scheduler_pending(next.scheduler), 0);
        assert_int_equal(mlap_scheduler_next_wake(next.scheduler), MLAP_NEVER);
        assert_true(mlap_scheduler_flush(old.scheduler, 0, MLAP_SECOND, MLAP_REASON_RELOAD, &left));
        assert_ptr_equal(left.requests, &request);

        /* The clock moves over in any case. */
        request.at = request.node = 0;
        assert_int_equal(mlap_scheduler_add(next.scheduler, &request, 0), MLAP_OUT_OF_ORDER);
        close_site(old);
        close_site(next);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unchanged_branch_goes_on_exactly_as_it_would_have),
        cmocka_unit_test(a_changed_branch_stays_behind_to_be_flushed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
