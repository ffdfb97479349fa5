# The helpers here become the library journal_helpers, whose fakes other folders may use too.
add_cmocka_tests(mlap_journal)
target_include_directories(journal_helpers PUBLIC .)
