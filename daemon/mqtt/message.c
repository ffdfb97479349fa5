#include "mqtt/message.h"

#include <stdlib.h>

static size_t size_for(struct text topic, struct text payload)
{
    return sizeof(struct message) + topic.length + 1 + payload.length + 1;
}

static struct text copy(char *to, struct text text, char end)
{
    if (text.length > 0)
        memcpy(to, text.bytes, text.length);
    to[text.length] = end;
    return (struct text){to, text.length};
}

struct message *queue_add(struct queue *queue, struct text topic, struct text payload)
{
    struct message *message = malloc(size_for(topic, payload));

    if (message == NULL)
        return NULL;
    *message = (struct message){0};
    message->topic = copy(message->bytes, topic, '\0');
    message->payload = copy(message->bytes + topic.length + 1, payload, '\n');
    queue_splice(queue, &(struct queue){message, message, size_for(topic, payload)});
    return message;
}

void queue_splice(struct queue *queue, struct queue *from)
{
    if (from->first == NULL)
        return;
    *(queue->last != NULL ? &queue->last->next : &queue->first) = from->first;
    queue->last = from->last;
    queue->bytes += from->bytes;
    *from = (struct queue){0};
}

void queue_drop_first(struct queue *queue)
{
    struct message *message = queue->first;

    queue->first = message->next;
    if (queue->first == NULL)
        queue->last = NULL;
    queue->bytes -= size_for(message->topic, message->payload);
    free(message);
}

void queue_clear(struct queue *queue)
{
    while (queue->first != NULL)
        queue_drop_first(queue);
}
