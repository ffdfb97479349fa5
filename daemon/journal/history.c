#include "journal/history.h"

#include <stdlib.h>

#include "journal/state.h"

/* It keeps offsets and no pointers, because records move in memory and leave the cache. */
struct history {
    struct journal *journal;
    struct chunk_client source;
    uint64_t service; /* The one being given, or the next. */
    bool located;     /* `source.place` is in that service, or shortly before it. */

    size_t unread; /* Of the record at that place, if `inside`. */
    bool inside;
    struct service_head head;
    struct entry_context context;
};

struct history *history_open(struct journal *journal, uint64_t from)
{
    struct history *history = malloc(sizeof(*history));

    if (history != NULL) {
        *history = (struct history){.journal = journal, .service = from};
        journal->chunks.clients++;
    }
    return history;
}

void history_close(struct history *history)
{
    if (history == NULL)
        return;

    struct chunks *chunks = &history->journal->chunks;
    chunks_cancel(chunks, &history->source);
    if (--chunks->clients == 0)
        chunks_clear(chunks);
    free(history);
}

/* Returns false if the service is not in history. */
static bool locate(struct history *history)
{
    const struct stretch *stretch = catalog_find(&history->journal->catalog, history->service);
    struct place *place = &history->source.place;

    if (stretch == NULL || stretch->first > history->service)
        return false;
    if (stretch->first == history->service || place->file != stretch->place.file)
        *place = stretch->place;
    history->located = true;
    return true;
}

static enum history_step skip_what_is_gone(struct history *history, struct history_item *item)
{
    struct journal *journal = history->journal;
    const struct stretch *next = catalog_find(&journal->catalog, history->service);
    bool resumes = next != NULL && next->first <= journal->last_service;

    chunks_cancel(&journal->chunks, &history->source);
    *history = (struct history){
        .journal = journal,
        .service = resumes ? next->first : journal->last_service + 1,
    };
    item->head = (struct service_head){.number = history->service};
    return HISTORY_GONE;
}

static const char *fetch(struct history *history)
{
    struct journal *journal = history->journal;
    struct chunk_client *source = &history->source;
    const struct segment *segment = catalog_segment(&journal->catalog, source->place.file);

    if (journal->disk == NULL)
        return segment->memory.bytes + source->place.offset;
    source->segment_size = catalog_segment_size(&journal->catalog, segment);
    return chunks_fetch(&journal->chunks, source);
}

/* Returns false if the record is no part of the wanted service. */
static bool enter(struct history *history, struct record record)
{
    struct entry_reader reader = entry_reader_of(record);

    if (record.type != RECORD_SERVICE && record.type != RECORD_SERVICE_PART)
        return false;
    read_service_head(&reader, &history->head);
    history->context = reader.context;
    history->unread = reader.cursor.rest.length;
    history->inside = history->head.number == history->service;
    return history->inside;
}

static enum history_step give_request(struct history *history, struct record record,
                                      struct history_item *item)
{
    struct entry_reader reader = {
        .cursor.rest = text_after(record.body, record.body.length - history->unread),
        .context = history->context,
    };
    uint64_t serial;

    if (!read_served(&reader, &serial, &item->request))
        return HISTORY_FAILED;
    history->unread = reader.cursor.rest.length;
    history->context = reader.context;
    return HISTORY_REQUEST;
}

enum history_step history_next(struct history *history, struct history_item *item)
{
    struct journal *journal = history->journal;

    if (history->service > journal->last_service)
        return HISTORY_CAUGHT_UP;
    if (history->service < journal_first_service(journal) || !(history->located || locate(history)))
        return skip_what_is_gone(history, item);

    for (;;) {
        const char *bytes = fetch(history);
        if (bytes == NULL)
            return history->source.failed ? HISTORY_FAILED : HISTORY_WAIT;

        struct record record = record_at(bytes);
        bool wanted = history->inside || enter(history, record);
        item->head = history->head;
        if (wanted && history->unread > 0)
            return give_request(history, record, item);
        history->inside = false;
        history->source.place.offset += record.size;
        if (wanted && record.type == RECORD_SERVICE) {
            history->service++;
            history->located = false;
            return HISTORY_SERVICE_END;
        }
    }
}
