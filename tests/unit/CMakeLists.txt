add_cmocka_tests(mlap_os)
