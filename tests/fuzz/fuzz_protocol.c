/*
 * Feeds bytes to the sessions of a hub. They are sent as they are, except for these lines:
 *
 *     !peer N         what follows comes from peer N, modulo DRIVER_PEERS
 *     !cut N          reads are N bytes long at most; with 0, of any length
 *     !wait DURATION  time passes, modulo a month
 *     !step SECONDS   the wall clock is set to DRIVER_EPOCH plus that, modulo two years
 *     !config N       a reload will read config N
 *     !end, !close    the peer half-closes, or hangs up
 *     !block          the peer stops reading, or starts again
 */
#include <stdlib.h>

#include "driver.h"
#include "format/value.h"

#define YEAR_SECONDS UINT64_C(31536000)

#define LIMITS                                                                      \
    "limits: {line_bytes: 300, curve_points: 6, pending: 40, client_pending: 30,\n" \
    "         client_pending_bytes: 3000, connections: 5}\n"

static const char *const CONFIGS[] = {
    LIMITS
    "retain: {age: 1h, bytes: 2000}\n"
    "tree:\n"
    "  a: {weight: 16, children: {'{1..2}': {weight: 4, children: {x: 1, y: 9}}}}\n"
    "  d: {weight: 8, policy: onltreed, children: {x: 1, y: {weight: 2, children: {z: 1}}}}\n"
    "  r: {weight: 3, policy: rent-or-buy, children: {x: 1}}\n"
    "  t: {weight: 1, policy: 'timer:5s', defaults: {within: 9s, curve: '1:1'}}\n"
    "  \xC3\xA9: {weight: 1, policy: immediate}\n",
    LIMITS "max_batch: 5\n"
           "clients: {p: {token: k, send: [a/1, d], subscribe: [a/1]}, q: {token: k}}\n"
           "tree:\n"
           "  a: {weight: 2, policy: onltreed, children: {1: {weight: 1, children: {x: 1}}}}\n"
           "  d: {weight: 1e100, children: {x: 1e-300}}\n"
           "  r: {weight: 3, policy: rent-or-buy, children: {x: 1}}\n",
    "tree: {a: 0, b: none}\n",
};

struct script {
    struct driver driver;
    size_t peer;
    uint64_t cut;
};

static void direct_peer(struct driver *driver, struct peer *peer, struct text word)
{
    if (text_is_word(word, "close")) {
        driver_hang_up(peer);
    } else if (text_is_word(word, "block")) {
        peer->blocked = !peer->blocked;
    } else if (text_is_word(word, "end") && !peer->half_closed) {
        peer->half_closed = true;
        session_end_input(peer->session);
    }
    driver_wait(driver, 0);
}

static void direct(struct script *script, struct text line)
{
    struct driver *driver = &script->driver;
    struct text word = take_until(&line, ' ');
    uint64_t number = 0;
    mlap_time duration;

    if (text_is_word(word, "wait") && parse_duration(line, &duration) == NULL)
        driver_wait(driver, duration % ((mlap_time)YEAR_SECONDS * MLAP_SECOND / 12));
    else if (parse_count(line, &number) != NULL)
        direct_peer(driver, driver_peer(driver, script->peer), word);
    else if (text_is_word(word, "peer"))
        script->peer = (size_t)(number % DRIVER_PEERS);
    else if (text_is_word(word, "cut"))
        script->cut = number;
    else if (text_is_word(word, "config"))
        driver->config = CONFIGS[number % (sizeof(CONFIGS) / sizeof(*CONFIGS))];
    else if (text_is_word(word, "step"))
        driver->now.wall = DRIVER_EPOCH + (mlap_time)(number % (2 * YEAR_SECONDS)) * MLAP_SECOND;
}

/* Each read gets memory of its own, so that a sanitizer sees any use beyond it or after it. */
static void send_in_reads(struct script *script, struct text bytes)
{
    while (bytes.length > 0) {
        size_t length = script->cut > 0 && script->cut < bytes.length ? script->cut : bytes.length;
        char *read = malloc(length);

        CHECK(read != NULL);
        driver_send(&script->driver, script->peer,
                    (struct text){memcpy(read, bytes.bytes, length), length});
        free(read);
        bytes = text_after(bytes, length);
    }
}

/* Takes all up to the next line that starts with '!'. */
static struct text take_traffic(struct text *input)
{
    const char *start = input->bytes;

    while (input->length > 0 && input->bytes[0] != '!')
        take_until(input, '\n');
    return (struct text){start, (size_t)(input->bytes - start)};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text input = {(const char *)data, size};
    struct buffer messages = {0};
    struct script script = {0};

    CHECK(driver_start(&script.driver, CONFIGS[0], NULL, &messages) && messages.length == 0);
    while (input.length > 0) {
        if (take_prefix(&input, "!"))
            direct(&script, take_until(&input, '\n'));
        else
            send_in_reads(&script, take_traffic(&input));
    }
    direct(&script, text_of("end"));
    driver_wait(&script.driver, 3600 * MLAP_SECOND);
    driver_finish(&script.driver);
    return 0;
}
