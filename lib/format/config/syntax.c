#include "format/config/syntax.h"

#include <stdio.h>

#include "core/utf8.h"

enum { NO_BREAK_SPACE = 0xA0, BYTE_ORDER_MARK = 0xFEFF, MALFORMED = 0x110000 };

/* Walks over a file's characters, counting lines as libyaml does. */
struct cursor {
    struct text yaml;
    yaml_encoding_t encoding;
    size_t offset;
    struct place place;
};

bool syntax_start(yaml_parser_t *parser, struct text yaml)
{
    if (!yaml_parser_initialize(parser))
        return false;
    yaml_parser_set_input_string(parser, (const unsigned char *)(yaml.length > 0 ? yaml.bytes : ""),
                                 yaml.length);
    /* libyaml knows UTF-16 only by its mark. Without one, an ASCII first character shows it. */
    if (yaml.length >= 2 && (yaml.bytes[0] == '\0') != (yaml.bytes[1] == '\0'))
        yaml_parser_set_encoding(parser, yaml.bytes[0] == '\0' ? YAML_UTF16BE_ENCODING
                                                               : YAML_UTF16LE_ENCODING);
    return true;
}

/* Returns the size of the character at the cursor, which is 0 at the end. */
static size_t peek(const struct cursor *cursor, uint32_t *code)
{
    struct text rest = text_after(cursor->yaml, cursor->offset);

    *code = MALFORMED;
    if (rest.length == 0)
        return 0;
    if (cursor->encoding == YAML_UTF8_ENCODING) {
        size_t size = utf8_decode(rest.bytes, rest.length, code);
        if (size == 0)
            *code = MALFORMED;
        return size > 0 ? size : 1;
    }
    if (rest.length < 2)
        return rest.length;
    size_t high = cursor->encoding == YAML_UTF16LE_ENCODING;
    *code = (uint32_t)(uint8_t)rest.bytes[high] << 8 | (uint8_t)rest.bytes[1 - high];
    return *code >= 0xD800 && *code < 0xDC00 && rest.length >= 4 ? 4 : 2;
}

/* Returns the character that it passed. */
static uint32_t advance(struct cursor *cursor)
{
    uint32_t code = 0;
    uint32_t next = 0;

    cursor->offset += peek(cursor, &code);
    peek(cursor, &next);
    if (code == '\n' || (code == '\r' && next != '\n') || code == 0x85 || code == 0x2028 ||
        code == 0x2029)
        cursor->place = (struct place){cursor->place.line + 1, 1};
    else if (code != BYTE_ORDER_MARK)
        cursor->place.column++;
    return code;
}

/* libyaml's offset may lie inside a character, so this stops at the one that holds it. */
static void explain_character(struct cursor cursor, size_t offset, struct problems *problems)
{
    struct place place;
    uint32_t code = 0;

    do {
        place = cursor.place;
        code = advance(&cursor);
    } while (code != MALFORMED && cursor.offset <= offset);

    if (code < 0xA0)
        problems_add(problems, place, "the control character U+%04X is not allowed; remove it",
                     code);
    else if (cursor.encoding == YAML_UTF8_ENCODING)
        problems_add(problems, place,
                     "this character is not UTF-8, but in a code page such as Windows-1252; "
                     "save the file as UTF-8");
    else
        problems_add(problems, place, "this character is not UTF-16; save the file as UTF-8");
}

static const char *cure_for(const char *problem)
{
    static const char *const cures[][2] = {
        {"expected ',' or", "; inside { } or [ ], quote any text with { } [ ] or a comma in it"},
        {"expected key", "; check the indentation, and quote text that starts with { or ["},
        {"expected '-'", "; check the indentation"},
        {"mapping values", "; check the indentation, and the colon after the key above"},
        {"expected ':'", "; a key needs a colon, then a space"},
        {"expected alphabetic", "; quote text that starts with * or &"},
        {"expected node content", "; check the brackets, or quote the text"},
        {"cannot start any token", "; quote the text"},
    };

    for (size_t i = 0; i < sizeof(cures) / sizeof(*cures); i++) {
        if (strstr(problem, cures[i][0]) != NULL)
            return cures[i][1];
    }
    return "";
}

/*
 * Looks, up to the end of libyaml's line, for what editors and web pages leave behind. It is hard
 * to see, and libyaml may stumble over it only lines later.
 */
static bool explain_leftover(struct cursor cursor, struct place stop, struct problems *problems)
{
    uint32_t previous = '\n';
    bool indenting = true;
    bool in_comment = false;

    while (cursor.offset < cursor.yaml.length && cursor.place.line <= stop.line) {
        struct place place = cursor.place;
        uint32_t code = advance(&cursor);
        const char *cause = NULL;

        if (code == '\t' && place.line == stop.line && (indenting || place.column == stop.column))
            cause = "YAML does not allow a tab here; use spaces";
        else if (code == NO_BREAK_SPACE && !in_comment && (indenting || previous == ':'))
            cause = "this is a no-break space; use an ordinary space";
        else if (code == '`' && place.column == 1)
            cause = "this looks like a Markdown code fence; remove the line";
        if (cause != NULL) {
            problems_add(problems, place, "%s", cause);
            return true;
        }
        indenting = cursor.place.column == 1 || (indenting && code == ' ');
        in_comment = cursor.place.column > 1 && (in_comment || code == '#');
        previous = code;
    }
    return false;
}

void syntax_explain(const yaml_parser_t *parser, struct text yaml, struct problems *problems)
{
    struct cursor cursor = {.yaml = yaml, .encoding = parser->encoding, .place = {1, 1}};
    struct place place = place_of(parser->problem_mark);
    struct place start = place_of(parser->context_mark);
    char context[120] = "";

    if (parser->error == YAML_MEMORY_ERROR || parser->problem == NULL) {
        problems->no_memory = true;
    } else if (parser->error == YAML_READER_ERROR) {
        explain_character(cursor, parser->problem_offset, problems);
    } else if (!explain_leftover(cursor, place, problems)) {
        if (parser->context != NULL && start.line != place.line)
            snprintf(context, sizeof(context), " %s from line %u", parser->context, start.line);
        problems_add(problems, place, "not valid YAML: %s%s%s", parser->problem, context,
                     cure_for(parser->problem));
    }
}
