# libmlap as other programs get it. Its objects are linked into one, in which only mlap_* stays
# global, so that no internal name can clash with one of theirs.
include(CMakePackageConfigHelpers)

set_target_properties(mlap PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(mlap PRIVATE -fno-semantic-interposition)

set(folder ${CMAKE_CURRENT_BINARY_DIR}/export)
file(MAKE_DIRECTORY ${folder})
add_custom_command(
  OUTPUT ${folder}/mlap.o
  COMMAND ${CMAKE_LINKER} -r --whole-archive $<TARGET_FILE:mlap> -o ${folder}/mlap.o
  COMMAND ${CMAKE_OBJCOPY} --remove-section=.gnu.lto_* --remove-section=.gnu.debuglto_*
          --wildcard --keep-global-symbol=mlap_* ${folder}/mlap.o
  DEPENDS mlap
  VERBATIM)

add_library(mlap_static STATIC ${folder}/mlap.o)
add_library(mlap_shared SHARED ${folder}/mlap.o)
add_dependencies(mlap_shared mlap_static) # Or both would run the command above at once.
foreach(target mlap_static mlap_shared)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME mlap LINKER_LANGUAGE C
                        ARCHIVE_OUTPUT_DIRECTORY ${folder} LIBRARY_OUTPUT_DIRECTORY ${folder})
  target_link_libraries(${target} PRIVATE m)
endforeach()
set_target_properties(mlap_static PROPERTIES EXPORT_NAME mlap)
set_target_properties(mlap_shared PROPERTIES EXPORT_NAME shared VERSION ${PROJECT_VERSION}
                                             SOVERSION ${PROJECT_VERSION_MAJOR})

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/mlap)
write_basic_package_version_file(mlap-config-version.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS mlap_static mlap_shared EXPORT mlap INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/mlap TYPE INCLUDE)
install(EXPORT mlap NAMESPACE mlap:: FILE mlap-targets.cmake DESTINATION ${package})
install(FILES mlap-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/mlap-config-version.cmake DESTINATION ${package})

# Not built by default. As a target, it gets a compile command for clang-tidy.
add_executable(embed EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/docs/examples/embed/embed.c)
target_link_libraries(embed PRIVATE mlap)
