# The programs that tests/bench/run measures with. They share the client of `mlap bench`.
set(cli ${PROJECT_SOURCE_DIR}/daemon/cli)
add_library(bench_common STATIC tool.c ${cli}/bench/load.c ${cli}/bench/dialect.c
                                ${cli}/client/connection.c ${cli}/client/lines.c
                                ${cli}/client/secure.c)
target_link_libraries(bench_common PUBLIC mlap_tls)

add_executable(bench_client client.c)
add_executable(bench_echo echo.c)
add_executable(bench_probe probe.c)
add_executable(bench_idle_cost idle_cost.c shapes.c)
target_link_libraries(bench_echo PRIVATE PkgConfig::LIBUV)

add_custom_target(bench DEPENDS mlapd)
foreach(program bench_client bench_echo bench_probe bench_idle_cost)
  target_link_libraries(${program} PRIVATE bench_common)
  add_dependencies(bench ${program})
endforeach()

# Only shows that every row can be measured. A missed target does not fail it.
find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
if(Python3_Interpreter_FOUND)
  add_test(NAME bench_smoke COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/main.py
                                    --smoke)
  set_tests_properties(bench_smoke PROPERTIES TIMEOUT 300
                                              ENVIRONMENT "MLAP_BUILD=${PROJECT_BINARY_DIR}")
endif()
