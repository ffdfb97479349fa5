#include "format/nearest.h"

#include <ctype.h>
#include <stdint.h>

enum { WORD_BYTES_MAX = 32, STEM_BYTES_MIN = 4 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, replacements and swaps of neighbours from a to b. */
static size_t edit_distance(struct text a, struct text b)
{
    size_t edits[WORD_BYTES_MAX + 1][WORD_BYTES_MAX + 1] = {{0}};

    for (size_t i = 0; i <= a.length; i++) {
        for (size_t j = 0; j <= b.length; j++) {
            if (i == 0 || j == 0) {
                edits[i][j] = i + j;
                continue;
            }
            size_t fewest = edits[i - 1][j - 1] + !same_letter(a.bytes[i - 1], b.bytes[j - 1]);
            fewest = smaller(fewest, smaller(edits[i - 1][j], edits[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a.bytes[i - 1], b.bytes[j - 2]) &&
                same_letter(a.bytes[i - 2], b.bytes[j - 1]))
                fewest = smaller(fewest, edits[i - 2][j - 2] + 1);
            edits[i][j] = fewest;
        }
    }
    return edits[a.length][b.length];
}

/* Whether one starts with the other, as "listeners" does with "listen". */
static bool share_stem(struct text a, struct text b)
{
    size_t length = smaller(a.length, b.length);

    return length >= STEM_BYTES_MIN && strncasecmp(a.bytes, b.bytes, length) == 0;
}

static struct text compared_part(struct text text)
{
    size_t length = 0;

    while (length < smaller(text.length, WORD_BYTES_MAX) && text.bytes[length] != ':')
        length++;
    return (struct text){text.bytes, length};
}

int nearest_word(struct text word, const char *const *choices, size_t count)
{
    size_t fewest = SIZE_MAX;
    int nearest = -1;

    word = compared_part(word);
    for (size_t i = 0; i < count; i++) {
        struct text choice = compared_part(text_of(choices[i]));
        size_t edits = edit_distance(word, choice);
        if (edits < fewest && (edits <= (choice.length + 1) / 3 || share_stem(word, choice))) {
            fewest = edits;
            nearest = (int)i;
        }
    }
    return nearest;
}
