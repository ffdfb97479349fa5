#include "format/config/syntax.h"

#include <stdio.h>

#include "core/utf8.h"

enum { BYTE_ORDER_MARK = 0xFEFF, MALFORMED = 0x110000 };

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
                     "this character is not UTF-8, perhaps Windows-1252 or Latin-1; "
                     "save the file as UTF-8");
    else
        problems_add(problems, place, "this character is not UTF-16; save the file as UTF-8");
}

/* Moves to the first character of the line that is not a space, and returns it. */
static uint32_t find_indentation_end(struct cursor *cursor, uint32_t line)
{
    uint32_t code = 0;

    while (peek(cursor, &code) > 0 &&
           (cursor->place.line < line || code == ' ' || code == BYTE_ORDER_MARK))
        advance(cursor);
    return code;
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

static bool explain_spacing(struct cursor cursor, struct place place, struct problems *problems)
{
    uint32_t code = find_indentation_end(&cursor, place.line);

    while (code != '\t' && code != 0xA0 && cursor.place.line == place.line &&
           cursor.place.column < place.column && peek(&cursor, &code) > 0) {
        advance(&cursor);
        peek(&cursor, &code);
    }
    if (code == '\t')
        problems_add(problems, cursor.place, "YAML does not allow a tab here; use spaces");
    else if (code == 0xA0)
        problems_add(problems, cursor.place, "this is a no-break space; use an ordinary space");
    return code == '\t' || code == 0xA0;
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
    } else if (!explain_spacing(cursor, place, problems)) {
        if (parser->context != NULL && start.line != place.line)
            snprintf(context, sizeof(context), " %s from line %u", parser->context, start.line);
        problems_add(problems, place, "not valid YAML: %s%s%s", parser->problem, context,
                     cure_for(parser->problem));
    }
}
