#include "mqtt/outbox.h"

#include "format/topic.h"

static void start_topic(struct outbox *outbox, const char *kind)
{
    if (outbox->topic.failed)
        buffer_free(&outbox->topic);
    outbox->topic.length = 0;
    buffer_add_string(&outbox->topic, outbox->prefix);
    buffer_add_string(&outbox->topic, kind);
}

static bool add_lines(struct outbox *outbox, struct text lines)
{
    for (const char *end; (end = memchr(lines.bytes, '\n', lines.length)) != NULL;) {
        struct text line = {lines.bytes, (size_t)(end - lines.bytes)};

        if (outbox->topic.failed ||
            queue_add(&outbox->fresh, buffer_text(&outbox->topic), line) == NULL)
            return false;
        lines = text_after(lines, line.length + 1);
    }
    return true;
}

/* A client's name came as a level of a topic, so it goes back as it is. */
bool outbox_add_replies(struct outbox *outbox, struct text client, struct text lines)
{
    start_topic(outbox, "/ack/");
    buffer_add_text(&outbox->topic, client);
    return add_lines(outbox, lines);
}

bool outbox_add_service(struct outbox *outbox, struct text branch, struct text lines)
{
    start_topic(outbox, "/service/");
    topic_encode(&outbox->topic, branch);
    return add_lines(outbox, lines);
}

bool outbox_complete(struct outbox *outbox, uint64_t service)
{
    struct message *last = outbox->fresh.last;

    if (last == NULL && (last = queue_add(&outbox->fresh, text_of(""), text_of(""))) == NULL)
        return false;
    last->completes = service;
    return true;
}

void outbox_free(struct outbox *outbox)
{
    queue_clear(&outbox->fresh);
    buffer_free(&outbox->topic);
}
