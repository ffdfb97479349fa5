add_cmocka_tests(mlap_hub journal_helpers)
# Sanitizers make it eight times slower. Each seed has a limit of its own on processor time.
set_tests_properties(simulation_seeds PROPERTIES TIMEOUT 1200)
