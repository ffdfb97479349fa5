file(GLOB scheduler_sources CONFIGURE_DEPENDS core/*.c policy/*.c policy/*/*.c offline/*.c)
add_library(mlap STATIC ${scheduler_sources})
target_include_directories(mlap PUBLIC include PRIVATE .)
target_link_libraries(mlap PUBLIC m)

# Text to values and back. Shared by mlapd and mlap, and not part of the public library.
file(GLOB format_sources CONFIGURE_DEPENDS format/*.c format/*/*.c)
add_library(mlap_format STATIC ${format_sources})
target_include_directories(mlap_format PUBLIC .)
target_link_libraries(mlap_format PUBLIC mlap PRIVATE PkgConfig::LIBYAML)

include(export.cmake)
