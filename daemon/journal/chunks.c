#include "journal/chunks.h"

#include <errno.h>
#include <inttypes.h>

#include "os/log.h"

enum { CHUNK_BYTES = 128 * 1024 };

static int load(struct chunks *chunks, uint64_t bytes)
{
    struct chunk *chunk = &chunks->incoming;

    return disk_load(chunks->disk, file_name(chunk->place.file).string, chunk->place.offset,
                     bytes < chunks->available ? bytes : chunks->available, &chunk->records);
}

/* A mark at the very end is left out: after a failed write, other records may take its place. */
static size_t verified_length(struct text bytes, struct place place, uint64_t available)
{
    size_t length = 0;

    while (record_verify(text_after(bytes, length), place)) {
        struct record record = record_at(bytes.bytes + length);

        if (length + record.size == available && record_is_mark(record, place))
            break;
        length += record.size;
        place.offset += record.size;
    }
    return length;
}

static void read_chunk(struct job *job)
{
    struct chunks *chunks = (struct chunks *)job;
    struct buffer *records = &chunks->incoming.records;
    struct place place = chunks->incoming.place;

    chunks->error = load(chunks, CHUNK_BYTES);
    size_t first_size = record_claimed_size(buffer_text(records), place);
    if (chunks->error == 0 && first_size > CHUNK_BYTES)
        chunks->error = load(chunks, first_size);
    records->length = verified_length(buffer_text(records), place, chunks->available);
    if (chunks->error == 0 && records->length == 0)
        chunks->error = EBADMSG;
}

static void log_failure(const struct chunks *chunks)
{
    struct place place = chunks->incoming.place;

    if (chunks->error == ENOENT)
        return; /* It expired meanwhile. */
    log_limited(LEVEL_ERROR, "cannot read history: %s/%s: offset %" PRIu64 ": %s",
                chunks->disk->path, file_name(place.file).string, place.offset,
                chunks->error == EBADMSG ? "a record fails its checksum" : strerror(chunks->error));
}

static void on_chunk_read(struct job *job)
{
    struct chunks *chunks = (struct chunks *)job;

    chunks->reading = false;
    if (chunks->error == 0) {
        struct chunk *victim = &chunks->cache[chunks->next_victim++ % CACHED_CHUNKS];

        buffer_free(&victim->records);
        *victim = chunks->incoming;
        chunks->incoming = (struct chunk){0};
    } else {
        log_failure(chunks);
        buffer_free(&chunks->incoming.records);
    }
    if (chunks->asker != NULL)
        chunks->asker->failed = chunks->error != 0;
    chunks->asker = NULL;
    if (chunks->clients == 0)
        chunks_clear(chunks);
}

void chunks_init(struct chunks *chunks, struct disk *disk, struct worker *worker)
{
    *chunks = (struct chunks){.job = {read_chunk, on_chunk_read}, .disk = disk, .worker = worker};
    TAILQ_INIT(&chunks->queue);
}

void chunks_clear(struct chunks *chunks)
{
    for (size_t i = 0; i < CACHED_CHUNKS; i++)
        buffer_free(&chunks->cache[i].records);
}

static const char *look_up(const struct chunks *chunks, struct chunk_client *client)
{
    for (size_t i = 0; i < CACHED_CHUNKS; i++) {
        size_t slot = (client->last_hit + i) % CACHED_CHUNKS;
        const struct chunk *chunk = &chunks->cache[slot];
        uint64_t within = client->place.offset - chunk->place.offset;

        if (chunk->place.file == client->place.file && within < chunk->records.length) {
            client->last_hit = slot;
            return chunk->records.bytes + within;
        }
    }
    return NULL;
}

static void leave_queue(struct chunks *chunks, struct chunk_client *client)
{
    if (client->queued)
        TAILQ_REMOVE(&chunks->queue, client, link);
    client->queued = false;
}

void chunks_cancel(struct chunks *chunks, struct chunk_client *client)
{
    leave_queue(chunks, client);
    if (chunks->asker == client)
        chunks->asker = NULL;
}

/* Jobs start only when a client asks, so each gets a look at a chunk before others push it out. */
static void serve_first_in_queue(struct chunks *chunks)
{
    struct chunk_client *client = TAILQ_FIRST(&chunks->queue);

    leave_queue(chunks, client);
    if (look_up(chunks, client) != NULL)
        return;
    chunks->reading = true;
    chunks->asker = client;
    chunks->incoming.place = client->place;
    chunks->available = client->segment_size - client->place.offset;
    chunks->worker->submit(chunks->worker, &chunks->job);
}

const char *chunks_fetch(struct chunks *chunks, struct chunk_client *client)
{
    for (;;) {
        const char *record = look_up(chunks, client);

        if (record != NULL || client->failed) {
            chunks_cancel(chunks, client);
            return record;
        }
        if (!client->queued && chunks->asker != client) {
            TAILQ_INSERT_TAIL(&chunks->queue, client, link);
            client->queued = true;
        }
        if (chunks->reading)
            return NULL;
        serve_first_in_queue(chunks);
    }
}
