#include "text_checks.h"

const char *string_of(struct buffer *buffer)
{
    buffer_add_char(buffer, '\0');
    assert_false(buffer->failed);
    buffer->length--;
    return buffer->bytes;
}

void assert_written(struct buffer *buffer, const char *expected)
{
    assert_string_equal(string_of(buffer), expected);
    buffer_free(buffer);
}

void assert_refused(const char *input, const char *message, const char *part)
{
    if (message == NULL || strstr(message, part) == NULL)
        fail_msg("for:\n%.300s\nexpected: %s\ngot: %s", input, part,
                 message != NULL ? message : "success");
}
