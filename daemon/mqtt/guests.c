#include "mqtt/guests.h"

#include <stdlib.h>

#include "os/log.h"

enum { UNREAD_BYTES_MAX = 1024 * 1024 };

struct guest {
    struct link link;
    struct session *session;
    uint32_t hash;
    size_t name_length;
    char name[];
};

static struct text name_of(const void *item)
{
    const struct guest *guest = item;

    return (struct text){guest->name, guest->name_length};
}

static void close_guest(struct guests *guests, struct guest *guest)
{
    session_close(guest->session);
    table_remove(&guests->names, guest->hash, guest);
    list_remove(&guests->all, &guest->link);
    free(guest);
}

static struct session *open_guest(struct guests *guests, struct text name, uint32_t hash)
{
    struct guest *guest = malloc(sizeof(*guest) + name.length);

    if (guest == NULL)
        return NULL;
    *guest = (struct guest){
        .session = guest_open(guests->hub, name), .hash = hash, .name_length = name.length};
    memcpy(guest->name, name.bytes, name.length);
    if (guest->session != NULL && table_add(&guests->names, hash, guest)) {
        list_add(&guests->all, &guest->link);
        return guest->session;
    }
    if (guest->session != NULL)
        session_close(guest->session);
    free(guest);
    return NULL;
}

struct session *guests_find(struct guests *guests, struct text name)
{
    uint32_t hash = table_hash(siphash(&guests->hub->options.secret, name));
    struct guest *guest = table_find(&guests->names, hash, name, name_of);

    if (guest != NULL && session_state(guest->session) == SESSION_OPEN)
        return guest_unread_bytes(guest->session) < UNREAD_BYTES_MAX ? guest->session : NULL;
    if (guest != NULL)
        close_guest(guests, guest);
    return guests->all.count < GUESTS_MAX || name.length == 0 ? open_guest(guests, name, hash)
                                                              : NULL;
}

/* Nobody listens for the ERR lines of PREFIX/in/NODE. */
static void log_refusals(struct hub *hub, struct text lines)
{
    for (const char *end; (end = memchr(lines.bytes, '\n', lines.length)) != NULL;) {
        struct text line = {lines.bytes, (size_t)(end - lines.bytes)};

        log_limited(LEVEL_WARNING, "refused an MQTT message: %.*s", TEXT_ARGS(line));
        hub->stats.mqtt.received[MQTT_REFUSED]++;
        lines = text_after(lines, line.length + 1);
    }
}

static void take_output(struct guests *guests, struct guest *guest, struct outbox *outbox)
{
    struct text output = session_output(guest->session);

    if (output.length == 0)
        return;
    if (guest->name_length == 0)
        log_refusals(guests->hub, output);
    else if (outbox->prefix != NULL && (outbox_bytes(outbox) >= OUTBOX_REPLY_BYTES ||
                                        !outbox_add_replies(outbox, name_of(guest), output)))
        return;
    session_sent(guest->session, output.length);
}

static bool is_finished(const struct guest *guest)
{
    enum session_state state = session_state(guest->session);

    return state == SESSION_DROPPED || (guest_progress(guest->session) == GUEST_IDLE &&
                                        (guest->name_length > 0 || state == SESSION_CLOSING));
}

enum guest_progress guests_serve(struct guests *guests, struct outbox *outbox)
{
    enum guest_progress least = GUEST_IDLE;

    for (struct link *link = guests->all.first; link != NULL;) {
        struct guest *guest = OWNER(link, struct guest, link);

        link = link->next;
        take_output(guests, guest, outbox);
        if (is_finished(guest))
            close_guest(guests, guest);
        else if (guest_progress(guest->session) < least)
            least = guest_progress(guest->session);
    }
    return least;
}

void guests_close(struct guests *guests)
{
    for (struct link *link = guests->all.first; link != NULL;) {
        struct guest *guest = OWNER(link, struct guest, link);

        link = link->next;
        close_guest(guests, guest);
    }
    table_free(&guests->names);
}
