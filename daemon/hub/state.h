/*
 * What the parts of the hub share. A request goes one way:
 *
 *     input.c      lines from bytes
 *     commands.c   one handler per verb
 *     admission.c  checks a request, and makes it an entry
 *     commit.c     stages it until the journal has it, then schedules it
 *     service.c    takes what falls due, and journals that
 *     delivery.c   writes ACK and SERVICE once the service is on disk, and frees the entry
 */
#ifndef HUB_STATE_H
#define HUB_STATE_H

#include "core/heap.h"
#include "core/lookahead.h"
#include "format/id_lines.h"
#include "format/protocol.h"
#include "format/value.h"
#include "hub/entry.h"
#include "hub/list.h"
#include "hub/session.h"
#include "hub/slabs.h"
#include "hub/stats.h"
#include "hub/table.h"

/* Whoever requests belong to: a name, or a connection that gave none. */
struct client {
    uint32_t number;
    bool is_many;            /* It stands for all the nameless connections from before a restart. */
    struct session *session; /* NULL while it is away. */
    struct table entries;    /* By id, from admission to acknowledgement. */
    uint64_t bytes;
    uint64_t last_batch; /* Replies wait until this batch of the journal has its result. */
    uint32_t name_hash;
    uint8_t name_length; /* 0 if it has none. */
    char name[];
};

union client_slot {
    struct client *client;
    uintptr_t vacancy; /* Odd: the next vacant number x 2 + 1. */
};

enum { BATCH_MAX = 64 };

/* Requests that are parsed and not yet admitted. Together their cache misses overlap. */
struct batch {
    struct command commands[BATCH_MAX];
    struct node_query nodes[BATCH_MAX];
    uint32_t hashes[BATCH_MAX];
    uint32_t count;
    uint32_t curve_points;
    struct mlap_point curves[2 * CURVE_POINTS_MAX];
};

enum pause {
    PAUSE_NONE,
    PAUSE_JOURNAL,       /* Too much is waiting to be written. */
    PAUSE_CATCH_UP,      /* In a HELLO or SUB. */
    PAUSE_RELOAD_WANTED, /* For a reload that has yet to begin. */
    PAUSE_RELOADING,
    PAUSE_FLUSH_WANTED,
    PAUSE_FLUSHING,
};

/* Paths, each followed by a NUL. An empty one is the root. */
struct subtrees {
    struct buffer paths;
    uint32_t count;
};

struct session {
    struct hub *hub;
    void *owner;
    enum session_kind kind;
    enum session_state state;
    enum pause pause;
    char peer[64];

    struct client *client;              /* NULL once it is not open. */
    const struct config_client *rights; /* NULL for all. */
    bool admitted;                      /* It has given a token, or needs none. */
    uint8_t wrong_tokens;
    bool shaking_hands;
    bool owes_name;                   /* It takes `certified` with its first REQ or HELLO. */
    char certified[ID_BYTES_MAX + 1]; /* The name in its certificate, or empty. */
    struct subtrees subscribed;
    struct catch_up *catch_up;
    struct buffer flush_top;
    uint64_t flush_until; /* The last service that its FLUSH waits for. */

    struct buffer input; /* An unfinished line; or, in a pause, all that is unread. */
    bool skipping;       /* To the end of a line that was too long. */
    bool input_ended;

    struct buffer output;
    size_t sent;           /* Of `output`. */
    size_t queued;         /* As the hub last counted it. */
    size_t burst;          /* Written since the driver last had the chance to send. */
    size_t largest_burst;  /* Since the queue was last empty. */
    struct buffer replies; /* Held back for the journal. */
    size_t sealed;         /* Of `replies`, what the batch being written releases. */
    struct id_lines ack;
    struct session *next_acked;

    mlap_time admit_by, unblock_by, close_by;
    uint32_t timed;
    struct link all, ready, holding, paused, subscriber, half_closed;
};

/* Writes SERVICE lines from a stream of requests that come subtree by subtree. */
struct service_writer {
    struct service_json json;
    struct buffer last_path;
};

/* A service that is not yet known to be on disk. */
struct decided {
    struct decided *next;
    struct service_head head;
    mlap_time wall_offset; /* As it was when the journal got the service. */
    double unbatched_cost;
    struct mlap_request *requests;
};

struct move {
    struct setup old;
    bool under_way;
    struct mlap_request *next; /* Withdrawn from the old scheduler. */
    struct entry_queue lost;   /* The new one will not take them. */
};

struct hub {
    struct setup setup;
    struct move move;
    struct hub_options options;
    struct journal *journal;
    struct stats stats;
    const char *failure;
    bool stopping;
    bool unfinished; /* The last turn left work that needs no event. */
    bool reload_wanted, reloading;

    mlap_time now;         /* Monotonic. */
    mlap_time taken_until; /* What fell due up to here has been served. */
    mlap_time wall_offset;

    union client_slot *clients; /* By number. */
    uint32_t client_count, client_capacity;
    uint32_t first_vacancy;
    struct slabs slabs;
    struct table names;
    uint64_t entry_count, entry_bytes;
    struct buffer lost_paths; /* Of entries whose node is not in the tree. */
    size_t lost_count;

    uint64_t open_batch, resolved_batch;
    mlap_time batch_closed;
    struct entry_queue staged;     /* In the open batch. */
    struct entry_queue committing; /* In the batch being written. */
    struct entry_queue orphans;    /* No scheduler will take them. */
    struct decided *first_decided, *last_decided;

    struct list all, ready, holding, paused, subscribers, half_closed;
    size_t open_sessions, control_sessions;
    size_t guests; /* In `all`, open or not. */
    size_t queued_bytes;
    struct heap timeouts;

    struct buffer ack_head;
    struct service_writer writer;
    struct batch batch;
};

static inline const struct config_limits *hub_limits(const struct hub *hub)
{
    return &hub->setup.config->limits;
}

static inline const struct mlap_tree *hub_tree(const struct hub *hub)
{
    return hub->setup.config->tree;
}

static inline struct client *entry_client(const struct hub *hub, const struct entry *entry)
{
    return hub->clients[entry->client].client;
}

static inline mlap_time hub_wall(const struct hub *hub, mlap_time monotonic)
{
    return monotonic + hub->wall_offset;
}

/* For memory that runs short where no client can be refused. The journal has what was confirmed. */
static inline void hub_out_of_memory(struct hub *hub)
{
    hub->failure = "out of memory";
}

static inline struct text node_path(const struct mlap_tree *tree, uint32_t node)
{
    struct text path;

    path.bytes = mlap_node_path(tree, node, &path.length);
    return path;
}

#endif
