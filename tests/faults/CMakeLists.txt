# The system tests preload this into mlapd. It is loaded before a sanitizer's runtime, so it must
# not need one.
set_directory_properties(PROPERTIES LINK_OPTIONS "")
add_library(mlap_faults MODULE faults.c)
target_link_libraries(mlap_faults PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(mlap_faults PRIVATE -fno-sanitize=all)
set_target_properties(mlap_faults PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
