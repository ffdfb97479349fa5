#include "text_checks.h"

#include "format/terms.h"

static const struct mlap_point step[] = {{5, 0}, {5, 40}};
static const struct terms nothing;

static struct mlap_request applied(struct terms given, struct terms defaults)
{
    struct mlap_request request = {.at = 100};

    terms_apply(&given, &defaults, &request);
    return request;
}

static void the_rate_is_one_only_if_nothing_else_is_said(void **state)
{
    (void)state;
    assert_true(applied(nothing, nothing).rate == 1);
    assert_true(applied(nothing, nothing).deadline == MLAP_NEVER);
    assert_true(applied((struct terms){.has_rate = true}, nothing).rate == 0);
    assert_true(applied(nothing, (struct terms){.has_within = true}).rate == 0);
    assert_true(applied((struct terms){.curve = step, .curve_points = 2}, nothing).rate == 0);
}

static void each_field_falls_back_by_itself(void **state)
{
    struct terms defaults = {.has_rate = true, .rate = 3, .has_within = true, .within = 10};

    (void)state;
    defaults.curve = step;
    defaults.curve_points = 2;
    struct mlap_request request = applied((struct terms){.has_rate = true, .rate = 7}, defaults);
    assert_true(request.rate == 7);
    assert_int_equal(request.deadline, 110);
    assert_ptr_equal(request.curve, step);

    request = applied((struct terms){.has_by = true, .by = 500}, defaults);
    assert_true(request.rate == 3);
    assert_int_equal(request.deadline, 500);
}

static void the_earlier_deadline_holds_and_stays_in_range(void **state)
{
    struct terms both = {.has_within = true, .within = 10, .has_by = true, .by = 105};

    (void)state;
    assert_int_equal(applied(both, nothing).deadline, 105);
    both.by = 115;
    assert_int_equal(applied(both, nothing).deadline, 110);
    assert_int_equal(
        applied((struct terms){.has_within = true, .within = MLAP_TIME_MAX}, nothing).deadline,
        MLAP_TIME_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rate_is_one_only_if_nothing_else_is_said),
        cmocka_unit_test(each_field_falls_back_by_itself),
        cmocka_unit_test(the_earlier_deadline_holds_and_stays_in_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
