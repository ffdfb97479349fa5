/* Names as levels of an MQTT topic, in a form that both Mosquitto and NATS carry. */
#ifndef FORMAT_TOPIC_H
#define FORMAT_TOPIC_H

#include "format/buffer.h"
#include "format/text.h"

/* Appends a node's name, with %XX for each byte of `% . + # * >` and of a Unicode noncharacter. */
void topic_encode(struct buffer *out, struct text name);

/* Appends the levels with each %XX undone. All else stands for itself, even a stray `%`. */
void topic_decode(struct buffer *out, struct text levels);

/* Whether topics may start with these levels. Returns as the parsers of value.h do. */
const char *topic_check_prefix(struct text prefix);

#endif
