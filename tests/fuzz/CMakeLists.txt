# Each target becomes a test that replays its corpus. In the build that ./run makes, it also becomes
# a libFuzzer program.
add_library(fuzz_helpers STATIC driver.c forge.c fuzz.c replies.c)
target_link_libraries(fuzz_helpers PUBLIC mlap_hub journal_helpers)

foreach(name config journal protocol trace)
  add_library(fuzz_${name}_target OBJECT fuzz_${name}.c)
  target_link_libraries(fuzz_${name}_target PUBLIC fuzz_helpers)

  file(GLOB corpus CONFIGURE_DEPENDS corpus/${name}/*)
  add_executable(fuzz_${name} replay.c)
  target_link_libraries(fuzz_${name} PRIVATE fuzz_${name}_target)
  add_test(NAME fuzz_${name} COMMAND fuzz_${name} ${corpus})
  set_tests_properties(fuzz_${name} PROPERTIES TIMEOUT 300)

  if(MLAP_SANITIZE MATCHES "fuzzer-no-link")
    add_executable(libfuzzer_${name})
    target_link_libraries(libfuzzer_${name} PRIVATE fuzz_${name}_target -fsanitize=fuzzer)
  endif()
endforeach()

target_link_options(fuzz_config_target INTERFACE LINKER:--wrap=mlap_tree_add)
