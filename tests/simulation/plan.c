#include "plan.h"

#include "check.h"

/* "b/x" is the start of one path and the end of another, to catch careless comparisons. */
const char *const node_paths[NODES] = {"a", "a/b", "a/b/x", "a/b/y", "a/c", "a/c/x",
                                       "b", "b/x", "b/x/1", "b/xx",  "c"};

static const int parents[NODES] = {-1, 0, 1, 1, 0, 4, -1, 6, 7, 6, -1};

static const char *const policies[] = {"onltree",   "onltree",     "onltreed", "rent-or-buy",
                                       "immediate", "timer:700ms", "adaptive"};

unsigned node_of(struct text path)
{
    unsigned node = 0;

    while (!text_equal(path, text_of(node_paths[node])))
        CHECK(++node < NODES, "'%.*s' is no node", TEXT_ARGS(path));
    return node;
}

unsigned node_with_ancestors(unsigned node)
{
    unsigned set = 0;

    for (int above = (int)node; above >= 0; above = parents[above])
        set |= 1U << above;
    return set;
}

unsigned node_with_descendants(unsigned node)
{
    unsigned set = 0;

    for (unsigned other = 0; other < NODES; other++)
        set |= (node_with_ancestors(other) >> node & 1) << other;
    return set;
}

static void draw_weights(struct plan *plan, struct chance *chance)
{
    for (unsigned node = 0; node < NODES; node++)
        plan->weights[node] = 1 + below(chance, 8);
}

static void draw_policies(struct plan *plan, struct chance *chance)
{
    for (unsigned node = 0; node < NODES; node++)
        plan->policies[node] = below(chance, COUNT(policies));
    plan->max_batch = one_in(chance, 4) ? 2 + below(chance, 10) : 0;
    /* No sender's deadline is shorter than the tick plus the lead. */
    plan->tick_ms = one_in(chance, 3) ? 1 + below(chance, 3) : 0;
    plan->default_deadline = one_in(chance, 3);
}

struct plan plan_new(struct chance *chance)
{
    static const char *const retains[] = {"7d", "7d", "7d", "0", "2s", "{bytes: 2048}", "20s"};
    struct plan plan = {.present = ALL_NODES};

    plan.has_clients = one_in(chance, 2);
    plan.tight = one_in(chance, 3);
    plan.retain = retains[below(chance, COUNT(retains))];
    draw_weights(&plan, chance);
    draw_policies(&plan, chance);
    return plan;
}

bool plan_expires_history(const struct plan *plan)
{
    return strcmp(plan->retain, "7d") != 0;
}

void plan_change(struct plan *plan, struct chance *chance)
{
    static const char *const changes[] = {"nothing",     "weights",    "policies", "a node less",
                                          "a node less", "nodes back", "a token",  "clients"};
    const char *change = changes[below(chance, COUNT(changes))];

    tally_with("config changes", text_of(change));
    if (strcmp(change, "weights") == 0)
        draw_weights(plan, chance);
    else if (strcmp(change, "policies") == 0)
        draw_policies(plan, chance);
    else if (strcmp(change, "a node less") == 0)
        plan->present &= ~(1U << below(chance, NODES - 1)); /* A tree cannot be empty. */
    else if (strcmp(change, "nodes back") == 0)
        plan->present = ALL_NODES;
    else if (strcmp(change, "a token") == 0)
        plan->tokens[below(chance, NAMED_SENDERS)]++;
    else if (strcmp(change, "clients") == 0)
        plan->has_clients = !plan->has_clients;
}

static void write_tree(const struct plan *plan, struct buffer *out)
{
    int last = -1;

    buffer_add_string(out, "tree:\n");
    for (unsigned node = 0; node < NODES; node++) {
        unsigned path = node_with_ancestors(node);
        int indent = 4 * __builtin_popcount(path);
        const char *slash = strrchr(node_paths[node], '/');

        if ((plan->present & path) != path)
            continue;
        if (slash != NULL && parents[node] == last)
            buffer_printf(out, "%*schildren:\n", indent - 2, "");
        buffer_printf(out, "%*s%s:\n%*sweight: %u\n", indent, "",
                      slash != NULL ? slash + 1 : node_paths[node], indent + 2, "",
                      plan->weights[node]);
        if (slash == NULL)
            buffer_printf(out, "%*spolicy: %s\n", indent + 2, "", policies[plan->policies[node]]);
        last = (int)node;
    }
}

void plan_write(const struct plan *plan, struct buffer *out)
{
    out->length = 0;
    write_tree(plan, out);
    buffer_printf(out, "retain: %s\n", plan->retain);
    if (plan->max_batch > 0)
        buffer_printf(out, "max_batch: %u\n", plan->max_batch);
    if (plan->tick_ms > 0)
        buffer_printf(out, "tick: %ums\n", plan->tick_ms);
    if (plan->default_deadline)
        buffer_add_string(out, "defaults: {within: 4s}\n");
    if (plan->tight)
        buffer_add_string(out, "limits: {line_bytes: 256, pending: 20, client_pending: 8,\n"
                               "  pending_bytes: 3000, client_pending_bytes: 1200,\n"
                               "  connections: 7, output_bytes: 8192, auth_timeout: 2s,\n"
                               "  write_timeout: 3s, half_close_timeout: 2s}\n");
    if (!plan->has_clients)
        return;
    buffer_add_string(out, "clients:\n");
    for (unsigned i = 0; i < NAMED_SENDERS; i++)
        buffer_printf(out, "  s%u: {token: t%u}\n", i, plan->tokens[i]);
}
