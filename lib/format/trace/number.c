#include "format/trace/number.h"

#include <ctype.h>

#include "format/decimal.h"
#include "format/escape.h"

static const char marks[MARK_COUNT] = {'.', ','};

static size_t digits_from(struct text text, size_t at)
{
    text = text_after(text, at < text.length ? at : text.length);
    return take_digits(&text).length;
}

static bool has_prefix(struct text text, const char *prefix)
{
    return text.length >= strlen(prefix) && memcmp(text.bytes, prefix, strlen(prefix)) == 0;
}

/* Copies the cell with a plain minus, no plus, and "'" for any space or tick between digits. */
static size_t simplify(struct text cell, char *out)
{
    size_t length = 0;

    if (has_prefix(cell, "\u2212")) {
        out[length++] = '-';
        cell = text_after(cell, strlen("\u2212"));
    } else if (cell.bytes[0] == '+' && digits_from(cell, 1) > 0) {
        cell = text_after(cell, 1);
    }
    while (cell.length > 0) {
        size_t gap = 0;

        if ((signed char)cell.bytes[0] <= ' ')
            gap = has_prefix(cell, "\u2019") ? strlen("\u2019") : padding_length(cell);
        if (gap == 0)
            out[length++] = cell.bytes[0];
        else if (length > 0 && !isalpha((unsigned char)out[length - 1]) &&
                 !(gap < cell.length && isalpha((unsigned char)cell.bytes[gap])))
            out[length++] = '\'';
        cell = text_after(cell, gap > 0 ? gap : 1);
    }
    return length;
}

/* How the number starts, if that could be with thousands: "12,345,678" has two groups. */
struct grouping {
    size_t groups;
    size_t end;
    char mark;
};

static struct grouping find_grouping(struct text number)
{
    size_t start = number.length > 0 && number.bytes[0] == '-';
    size_t digits = digits_from(number, start);
    struct grouping found = {.end = start + digits};

    if (digits == 0 || digits > 3 || number.bytes[start] == '0' || found.end == number.length ||
        strchr(".,'", number.bytes[found.end]) == NULL)
        return found;
    found.mark = number.bytes[found.end];
    while (digits_from(number, found.end + 1) == 3 && number.bytes[found.end] == found.mark) {
        found.groups++;
        found.end += 4;
    }
    return found;
}

static bool is_doubtful(struct text number, struct grouping grouping)
{
    if (grouping.groups != 1 || grouping.mark == '\'')
        return false;
    return grouping.end == number.length || strchr(".,eE", number.bytes[grouping.end]) == NULL;
}

static bool has_thousands(struct text number, struct grouping grouping)
{
    if (grouping.groups == 0 || is_doubtful(number, grouping))
        return false;
    return grouping.end == number.length || (number.bytes[grouping.end] != grouping.mark &&
                                             tolower((uint8_t)number.bytes[grouping.end]) != 'e');
}

struct text number_respell(struct text cell, size_t line, struct notation *notation,
                           char scratch[NUMBER_BYTES_MAX])
{
    if (cell.length == 0 || cell.length > NUMBER_BYTES_MAX)
        return cell;

    struct text number = {scratch, simplify(cell, scratch)};
    struct grouping grouping = find_grouping(number);
    bool doubtful = is_doubtful(number, grouping);
    size_t thousands_end = has_thousands(number, grouping) ? grouping.end : 0;
    size_t length = 0;

    if (thousands_end > 0 && grouping.mark != '\'')
        notation->proven[grouping.mark == ',' ? MARK_POINT : MARK_COMMA] = true;
    for (size_t at = 0; at < number.length; at++) {
        char byte = scratch[at];

        if (at < thousands_end && byte == grouping.mark)
            continue;
        if (byte == '.' || byte == ',') {
            enum decimal_mark mark = byte == '.' ? MARK_POINT : MARK_COMMA;

            if (!doubtful)
                notation->proven[mark] = true;
            else if (notation->doubts[mark].line == 0)
                notation->doubts[mark] = (struct doubt){cell, line};
            byte = '.';
        }
        scratch[length++] = byte;
    }
    return (struct text){scratch, length};
}

enum verdict { VERDICT_DECIMAL, VERDICT_AMBIGUOUS, VERDICT_UNKNOWN };

static enum verdict weigh(const struct notation *notation, enum decimal_mark mark)
{
    if (notation->proven[!mark])
        return VERDICT_AMBIGUOUS;
    if (notation->proven[mark])
        return VERDICT_DECIMAL;
    return notation->doubts[!mark].line > 0 ? VERDICT_AMBIGUOUS : VERDICT_UNKNOWN;
}

static struct notation whole_file(const struct notation notations[COLUMN_COUNT])
{
    struct notation file = {0};

    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        for (enum decimal_mark mark = 0; mark < MARK_COUNT; mark++)
            file.proven[mark] |= notations[column].proven[mark];
    }
    return file;
}

/* The column's other numbers decide; failing that the file's; failing that its separator. */
static void judge_doubt(const struct notation notations[COLUMN_COUNT], enum column column,
                        enum decimal_mark mark, char separator, struct trace_report *report)
{
    const struct doubt *doubt = &notations[column].doubts[mark];
    struct notation file = whole_file(notations);
    enum verdict verdict = weigh(&notations[column], mark);
    enum decimal_mark usual = separator == ';' ? MARK_COMMA : MARK_POINT;

    if (verdict == VERDICT_UNKNOWN)
        verdict = weigh(&file, mark);
    if (verdict == VERDICT_DECIMAL || (verdict == VERDICT_UNKNOWN && mark == usual))
        return;
    if (verdict == VERDICT_UNKNOWN && mark == MARK_POINT)
        trace_warning(report, doubt->line, "%s %s is read as a decimal, not as thousands",
                      column_name(column), quote(doubt->value).string);
    else
        trace_error(report, doubt->line,
                    "%s %s is ambiguous: '%c' may mark decimals or thousands; write numbers "
                    "with a decimal point and no thousands separator",
                    column_name(column), quote(doubt->value).string, marks[mark]);
}

void number_judge(const struct notation notations[COLUMN_COUNT], char separator,
                  struct trace_report *report)
{
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        for (enum decimal_mark mark = 0; mark < MARK_COUNT; mark++) {
            if (notations[column].doubts[mark].line > 0)
                judge_doubt(notations, column, mark, separator, report);
        }
    }
}
