# Files, clocks and addresses, for both programs.
file(GLOB os_sources CONFIGURE_DEPENDS os/*.c)
add_library(mlap_os STATIC ${os_sources})
target_include_directories(mlap_os PUBLIC .)
target_link_libraries(mlap_os PUBLIC mlap_format)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c cli/*/*.c)
if(cli_sources)
  add_executable(mlap_cli ${cli_sources})
  set_target_properties(mlap_cli PROPERTIES OUTPUT_NAME mlap)
  target_link_libraries(mlap_cli PRIVATE mlap_os)
endif()
