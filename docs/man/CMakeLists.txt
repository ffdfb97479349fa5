# The man pages are made from the programs' --help and from the manual, so they cannot fall behind.
if(CMAKE_CROSSCOMPILING)
  message(STATUS "The man pages are made by running mlap, so a cross build has none")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.md *.awk)
foreach(page mlap.1 mlapd.yaml.5 mlapd.8)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${page})
  add_custom_command(
    OUTPUT ${output}
    COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/make-page ${output} ${PROJECT_VERSION}
            $<TARGET_FILE_DIR:mlapd>
    DEPENDS make-page ${sources} ../config.md mlapd mlap_cli
    VERBATIM)
  string(REGEX MATCH "[0-9]$" section ${page})
  install(FILES ${output} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
  list(APPEND pages ${output})
endforeach()
add_custom_target(man ALL DEPENDS ${pages})
