#include "format/protocol.h"

#include "format/bytes.h"
#include "format/escape.h"
#include "format/value.h"

struct parser {
    struct text rest;
    struct curve_space curve;
    struct command *command;
    struct refusal *refusal;
    unsigned seen; /* A bit for each key. */
};

enum key {
    KEY_AT,
    KEY_RATE,
    KEY_WITHIN,
    KEY_BY,
    KEY_CURVE,
    KEY_DATA,
    KEY_TOKEN,
    KEY_FROM,
    KEY_DEPTH,
    KEYS
};

static const char *const key_names[KEYS] = {"at",   "rate",  "within", "by",   "curve",
                                            "data", "token", "from",   "depth"};

#define BIT(key) (1U << (key))

static bool is_blank(char byte)
{
    return byte == ' ' || byte == '\t';
}

static inline uint64_t any_blank(uint64_t word)
{
    return any_equal(word, ' ') | any_equal(word, '\t');
}

static inline struct text next_word(struct text *rest)
{
    while (rest->length > 0 && is_blank(rest->bytes[0]))
        *rest = text_after(*rest, 1);

    struct text word = {rest->bytes, text_find_first(*rest, any_blank)};
    *rest = text_after(*rest, word.length);
    return word;
}

static struct text without_bom(struct text line)
{
    return line.length >= 3 && memcmp(line.bytes, "\xEF\xBB\xBF", 3) == 0 ? text_after(line, 3)
                                                                          : line;
}

static uint64_t any_equals_sign(uint64_t word)
{
    return any_equal(word, '=');
}

/* Takes the next word, unless there is none or it is a KEY=VALUE. */
static struct text next_operand(struct parser *parser)
{
    struct text rest = parser->rest;
    struct text word = next_word(&rest);

    if (word.length == 0 || text_has_any(word, any_equals_sign))
        return (struct text){0};
    parser->rest = rest;
    return word;
}

/* Takes 0 for 1. */
static const char *parse_ordinal(struct text value, uint64_t *from)
{
    const char *problem = parse_count(value, from);

    if (*from == 0)
        *from = 1;
    return problem;
}

static const char *parse_value(struct parser *parser, enum key key, struct text value)
{
    struct command *command = parser->command;
    struct terms *terms = &command->terms;

    switch (key) {
    case KEY_AT:
        command->has_at = true;
        return parse_time(value, &command->at);
    case KEY_RATE:
        terms->has_rate = true;
        return parse_cost(value, &terms->rate);
    case KEY_WITHIN:
        terms->has_within = true;
        return parse_duration(value, &terms->within);
    case KEY_BY:
        terms->has_by = true;
        return parse_time(value, &terms->by);
    case KEY_CURVE:
        terms->curve = parser->curve.points;
        return parse_curve(value, parser->curve.points, parser->curve.capacity,
                           &terms->curve_points);
    case KEY_DATA:
        command->data = (struct text){value.bytes, value.length + parser->rest.length};
        parser->rest = text_after(parser->rest, parser->rest.length);
        return NULL;
    case KEY_TOKEN:
        command->token = value;
        return NULL;
    case KEY_DEPTH:
        return parse_ordinal(value, &command->depth);
    default:
        return parse_ordinal(value, &command->from);
    }
}

static enum key find_key(struct text name, unsigned allowed)
{
    for (enum key key = 0; key < KEYS && name.length > 0; key++) {
        /* The first letter nearly decides, and spares most of the calls. */
        if ((allowed & BIT(key)) != 0 && (name.bytes[0] | ('a' - 'A')) == key_names[key][0] &&
            text_is_word(name, key_names[key]))
            return key;
    }
    return KEYS;
}

static bool refuse_word(const struct parser *parser, struct text word, const char *usage)
{
    /* A stray word after HELLO may be a token. */
    if (parser->command->verb == VERB_HELLO)
        return refuse(parser->refusal, ERROR_BAD_REQUEST, "unexpected word; write %s", usage);
    return refuse(parser->refusal, ERROR_BAD_REQUEST, "unexpected %s; write %s", quote(word).string,
                  usage);
}

static bool parse_keys(struct parser *parser, unsigned allowed, const char *usage)
{
    for (struct text word; (word = next_word(&parser->rest)).length > 0;) {
        const char *equals = memchr(word.bytes, '=', word.length);
        struct text name = {word.bytes, equals != NULL ? (size_t)(equals - word.bytes) : 0};
        enum key key = find_key(name, allowed);

        if (key == KEYS)
            return refuse_word(parser, word, usage);
        if ((parser->seen & BIT(key)) != 0)
            return refuse(parser->refusal, ERROR_BAD_REQUEST, "%s= is given twice; give it once",
                          key_names[key]);
        parser->seen |= BIT(key);

        struct text value = text_after(word, name.length + 1);
        const char *problem = parse_value(parser, key, value);
        if (problem != NULL)
            return refuse(parser->refusal,
                          key == KEY_AT || key == KEY_BY ? ERROR_BAD_TIME : ERROR_BAD_VALUE,
                          "%s=%s: %s", key_names[key], quote(value).string, problem);
    }
    return true;
}

static bool parse_request(struct parser *parser)
{
    static const char usage[] =
        "REQ ID NODE [at=TIME] [rate=R] [within=DURATION] [by=TIME] [curve=CURVE] [data=TEXT]";
    struct text id = next_word(&parser->rest);

    if (id.length == 0)
        return refuse(parser->refusal, ERROR_BAD_REQUEST, "the id is missing; write %s", usage);
    const char *problem = check_id(id);
    if (problem != NULL)
        return refuse(parser->refusal, ERROR_BAD_ID, "id %s: %s", quote(id).string, problem);
    parser->command->id = id;

    parser->command->node = next_operand(parser);
    if (parser->command->node.bytes == NULL)
        return refuse(parser->refusal, ERROR_BAD_REQUEST, "the node is missing; write %s", usage);
    parser->command->keys = parser->rest;
    return parse_keys(parser, BIT(KEY_DATA + 1) - 1, usage);
}

static bool parse_hello(struct parser *parser)
{
    static const char usage[] = "HELLO NAME [token=T] [from=N]";
    struct text name = next_operand(parser);

    if (name.bytes == NULL)
        return refuse(parser->refusal, ERROR_BAD_REQUEST, "the name is missing; write %s", usage);
    const char *problem = check_id(name);
    if (problem != NULL)
        return refuse(parser->refusal, ERROR_BAD_ID, "a name is written like an id: %s", problem);
    parser->command->name = name;
    return parse_keys(parser, BIT(KEY_TOKEN) | BIT(KEY_FROM), usage);
}

static bool ends_with(struct text text, const char *end)
{
    return text.length >= strlen(end) &&
           text_equal(text_after(text, text.length - strlen(end)), text_of(end));
}

static bool parse_other(struct parser *parser, struct text word)
{
    static const struct {
        const char *name;
        const char *usage;
        enum verb verb;
        unsigned keys;
        bool takes_node;
    } forms[] = {
        {"PING", "PING", VERB_PING, 0, false},
        {"SUB", "SUB [NODE] [from=N]", VERB_SUB, BIT(KEY_FROM), true},
        {"STATS", "STATS", VERB_STATS, 0, false},
        {"TREE", "TREE [NODE] [depth=N]", VERB_TREE, BIT(KEY_DEPTH), true},
        {"RELOAD", "RELOAD", VERB_RELOAD, 0, false},
        {"FLUSH", "FLUSH [NODE]", VERB_FLUSH, 0, true},
    };

    for (size_t i = 0; i < sizeof(forms) / sizeof(*forms); i++) {
        if (!text_is_word(word, forms[i].name))
            continue;
        parser->command->verb = forms[i].verb;
        if (forms[i].takes_node)
            parser->command->node = next_operand(parser);
        return parse_keys(parser, forms[i].keys, forms[i].usage);
    }
    if (text_is_word(word, "POST") && ends_with(parser->rest, " HTTP/1.1")) {
        parser->command->verb = VERB_HTTP_POST;
        return true;
    }
    return refuse(parser->refusal, ERROR_UNKNOWN_COMMAND,
                  "%s is not a command; use REQ, PING, HELLO or SUB", quote(word).string);
}

struct text protocol_take_word(struct text *rest)
{
    *rest = without_bom(*rest);
    return next_word(rest);
}

struct text protocol_peek_id(struct text start)
{
    struct text rest = without_bom(start);

    if (!text_is_word(next_word(&rest), "REQ"))
        return (struct text){0};
    struct text id = next_word(&rest);
    return rest.length > 0 && check_id(id) == NULL ? id : (struct text){0};
}

bool protocol_parse_like(struct text line, const struct command *earlier, struct command *command)
{
    const size_t verb_length = strlen("REQ ");
    struct text keys = earlier->keys;

    if (line.length < verb_length + keys.length || memcmp(line.bytes, "REQ ", verb_length) != 0)
        return false;

    struct text rest = text_after(line, verb_length);
    struct text id = {rest.bytes, text_find_first(rest, any_unfit_for_id)};
    if (id.length == 0 || id.length > ID_BYTES_MAX || id.length == rest.length ||
        rest.bytes[id.length] != ' ')
        return false;

    rest = text_after(rest, id.length + 1);
    struct text node = {rest.bytes, text_find_first(rest, any_unfit_for_id)};
    if (node.length == 0 || !text_equal(text_after(rest, node.length), keys))
        return false;
    *command = *earlier;
    command->id = id;
    command->node = node;
    return true;
}

bool protocol_parse(struct text line, struct curve_space curve, struct command *command,
                    struct refusal *refusal)
{
    bool unusual = text_has_any(line, any_unprintable);
    struct parser parser = {without_bom(line), curve, command, refusal, 0};

    *command = (struct command){.verb = VERB_NONE};
    if (unusual && (memchr(line.bytes, '\0', line.length) != NULL || !text_is_utf8(line))) {
        command->id = protocol_peek_id(line);
        return refuse(refusal, ERROR_BAD_LINE,
                      "the line is not UTF-8 text, or holds a NUL; send binary data as base64");
    }

    struct text word = next_word(&parser.rest);
    if (word.length == 0)
        return true;
    if (text_equal(word, text_of("REQ")) || text_is_word(word, "REQ")) {
        command->verb = VERB_REQ;
        return parse_request(&parser);
    }
    if (text_is_word(word, "HELLO")) {
        command->verb = VERB_HELLO;
        return parse_hello(&parser);
    }
    return parse_other(&parser, word);
}
