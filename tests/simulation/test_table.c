/* The hub's hash table, and its hash. */
#include <stdio.h>

#include "chance.h"
#include "check.h"
#include "hub/siphash.h"
#include "hub/table.h"

enum { ITEMS = 200 };

struct item {
    char key[8];
    uint32_t hash;
    bool present;
};

static struct text key_of(const void *item)
{
    return text_of(((const struct item *)item)->key);
}

static void check_contents(const struct table *table, const struct item *items)
{
    uint32_t place = 0;
    uint32_t count = 0;

    for (const struct item *item = items; item < items + ITEMS; item++) {
        assert_ptr_equal(table_find(table, item->hash, key_of(item), key_of),
                         item->present ? item : NULL);
        count += item->present;
    }
    assert_int_equal(table->count, count);
    for (const struct item *item; (item = table_next(table, &place)) != NULL; count--)
        assert_true(item->present);
    assert_int_equal(count, 0);
}

static void toggle(struct table *table, struct item *item)
{
    if (item->present)
        table_remove(table, item->hash, item);
    else
        assert_true(table_add(table, item->hash, item));
    item->present = !item->present;
}

/* The hashes cluster around 0, so that runs collide and wrap around at every capacity. */
static void items_are_found_until_removed_however_they_collide(void **state)
{
    struct chance chance = {0};

    (void)state;
    for (uint32_t spread = 1; spread <= 4096; spread *= 8) {
        struct item items[ITEMS] = {0};
        struct table table = {0};

        for (unsigned i = 0; i < ITEMS; i++) {
            snprintf(items[i].key, sizeof(items[i].key), "%u", i);
            items[i].hash = table_hash(below(&chance, spread) - spread / 2);
        }
        for (unsigned step = 0; step < 1000; step++) {
            check_contents(&table, items);
            toggle(&table, &items[below(&chance, ITEMS)]);
        }
        for (unsigned i = 0; i < ITEMS; i++) {
            if (items[i].present)
                toggle(&table, &items[i]);
        }
        check_contents(&table, items);
        assert_null(table.slots);
    }
}

static void of_two_items_with_one_key_the_named_one_is_removed(void **state)
{
    struct item twins[] = {{"x", table_hash(0), false}, {"x", table_hash(0), false}};
    struct table table = {0};

    (void)state;
    toggle(&table, &twins[0]);
    toggle(&table, &twins[1]);
    toggle(&table, &twins[1]);
    assert_ptr_equal(table_find(&table, table_hash(0), text_of("x"), key_of), &twins[0]);
    table_free(&table);
}

/*
 * The messages are the bytes 0, 1, 2 and so on. The answers are OpenSSL's, as it prints them:
 *
 *     openssl mac -macopt hexkey:000102030405060708090a0b0c0d0e0f -macopt size:8 \
 *         -macopt c-rounds:1 -macopt d-rounds:3 SIPHASH
 */
static void siphash_agrees_with_openssl(void **state)
{
    static const struct {
        size_t length;
        uint64_t answer;
    } vectors[] = {
        {0, 0xDCC40F055801ACAB},  {1, 0x93CA577DF39BF4C9},  {7, 0x4011B19B987D92D3},
        {8, 0x8E9A298D11959036},  {9, 0xE43D066CB38EA425},  {15, 0x5699512A6DD820D3},
        {16, 0x668B907D1ADD4FCC}, {63, 0xA8B3BBB76290199D}, {255, 0x154A3C15E31462F7},
    };
    const struct hash_key key = {{0x0706050403020100, 0x0F0E0D0C0B0A0908}};
    char message[255];

    (void)state;
    for (size_t i = 0; i < sizeof(message); i++)
        message[i] = (char)i;
    for (size_t i = 0; i < COUNT(vectors); i++)
        assert_int_equal(
            __builtin_bswap64(siphash(&key, (struct text){message, vectors[i].length})),
            vectors[i].answer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(items_are_found_until_removed_however_they_collide),
        cmocka_unit_test(of_two_items_with_one_key_the_named_one_is_removed),
        cmocka_unit_test(siphash_agrees_with_openssl),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
