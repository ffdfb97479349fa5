add_cmocka_tests(mlap)
