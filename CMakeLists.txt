cmake_minimum_required(VERSION 3.18)
project(mlapd VERSION 0.1.0 LANGUAGES C DESCRIPTION "Multi-level aggregation daemon")

option(MLAP_WERROR "Treat compiler warnings as errors" OFF)
set(MLAP_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_definitions(_GNU_SOURCE MLAP_VERSION="${PROJECT_VERSION}")
# Fused multiply-adds would let two machines round one schedule differently.
add_compile_options(-ffp-contract=off)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wvla
                    -Wstrict-prototypes -Wmissing-prototypes)
if(MLAP_WERROR)
  add_compile_options(-Werror)
endif()
if(MLAP_SANITIZE)
  add_compile_options(-fsanitize=${MLAP_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_compile_definitions(MLAP_SANITIZED)
  add_link_options(-fsanitize=${MLAP_SANITIZE})
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBUV REQUIRED IMPORTED_TARGET libuv>=1.40)
pkg_check_modules(LIBYAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)

# Links the targets with a library that is used if it is there, unless MLAP_WITH_<name> is OFF.
function(optional_library name package)
  option(MLAP_WITH_${name} "Use ${package} if it is installed" ON)
  if(MLAP_WITH_${name})
    pkg_check_modules(${name} IMPORTED_TARGET ${package})
  endif()
  if(MLAP_WITH_${name} AND ${name}_FOUND)
    foreach(target ${ARGN})
      target_link_libraries(${target} PRIVATE PkgConfig::${name})
      target_compile_definitions(${target} PRIVATE MLAP_WITH_${name})
    endforeach()
  endif()
endfunction()

include(GNUInstallDirs)
# The daemon is optimised across files. Its objects hold ordinary code too, for all else to link.
function(optimise_with_daemon)
  if(CMAKE_C_COMPILER_ID STREQUAL GNU AND NOT MLAP_SANITIZE AND NOT CMAKE_BUILD_TYPE STREQUAL Debug)
    foreach(target ${ARGN})
      target_compile_options(${target} PRIVATE -flto -ffat-lto-objects)
    endforeach()
    # In place of the -fno-lto below, which no later flag overrides.
    set_property(TARGET mlapd PROPERTY LINK_OPTIONS -flto=auto -ffp-contract=off)
  endif()
endfunction()
add_link_options($<$<C_COMPILER_ID:GNU>:-fno-lto>)

add_subdirectory(lib)
add_subdirectory(daemon)
optimise_with_daemon(mlap mlap_format mlap_journal mlap_hub)
add_subdirectory(docs/man)
include(systemd/package/install.cmake)
include(systemd/package/deb.cmake)

if(CMOCKA_FOUND)
  enable_testing()
  add_subdirectory(tests)
else()
  message(STATUS "cmocka was not found, so the tests will not be built")
endif()
