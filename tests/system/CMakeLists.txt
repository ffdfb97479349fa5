# Each test_*.py is one test. It drives the built programs through real processes and sockets.
find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
if(NOT Python3_Interpreter_FOUND)
  message(STATUS "Python 3.9 or later was not found, so the system tests will be skipped")
  return()
endif()

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  get_filename_component(module ${script} NAME_WE)
  string(REGEX REPLACE "^test_" "system_" name ${module})
  # -B keeps __pycache__ out of the source tree.
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest -v ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300
                                          ENVIRONMENT "MLAP_BUILD=${PROJECT_BINARY_DIR}")
endforeach()
