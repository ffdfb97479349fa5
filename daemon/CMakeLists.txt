# Files, clocks and addresses, for both programs.
file(GLOB os_sources CONFIGURE_DEPENDS os/*.c)
add_library(mlap_os STATIC ${os_sources})
target_include_directories(mlap_os PUBLIC .)
target_link_libraries(mlap_os PUBLIC mlap_format)

file(GLOB tls_sources CONFIGURE_DEPENDS tls/*.c)
add_library(mlap_tls STATIC ${tls_sources})
target_link_libraries(mlap_tls PUBLIC mlap_os)
optional_library(TLS openssl>=3 mlap_tls)

file(GLOB journal_sources CONFIGURE_DEPENDS journal/*.c)
add_library(mlap_journal STATIC ${journal_sources})
target_link_libraries(mlap_journal PUBLIC mlap_os)

# The daemon without its sockets, so that tests can drive it too.
file(GLOB hub_sources CONFIGURE_DEPENDS hub/*.c)
add_library(mlap_hub STATIC ${hub_sources})
target_link_libraries(mlap_hub PUBLIC mlap_journal)

file(GLOB net_sources CONFIGURE_DEPENDS net/*.c)
add_executable(mlapd main.c ${net_sources})
target_link_libraries(mlapd PRIVATE mlap_hub mlap_tls PkgConfig::LIBUV)
optional_library(SYSTEMD libsystemd mlapd)

# Always compiled, so that it cannot fall behind the bridge that it stands in for.
add_library(mlap_no_mqtt STATIC mqtt/absent.c)
target_link_libraries(mlap_no_mqtt PRIVATE mlap_hub PkgConfig::LIBUV)

optional_library(MOSQUITTO libmosquitto>=2.0 mlapd)
if(MLAP_WITH_MOSQUITTO AND MOSQUITTO_FOUND)
  file(GLOB mqtt_sources CONFIGURE_DEPENDS mqtt/*.c)
  list(FILTER mqtt_sources EXCLUDE REGEX "/absent\\.c$")
  find_package(Threads REQUIRED)
  target_sources(mlapd PRIVATE ${mqtt_sources})
  target_link_libraries(mlapd PRIVATE Threads::Threads)
  target_compile_definitions(mlap_os PRIVATE MLAP_SPEAKS_MQTT=1)
else()
  target_link_libraries(mlapd PRIVATE mlap_no_mqtt)
  target_compile_definitions(mlap_os PRIVATE MLAP_SPEAKS_MQTT=0)
endif()

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c cli/*/*.c)
add_executable(mlap_cli ${cli_sources})
set_target_properties(mlap_cli PROPERTIES OUTPUT_NAME mlap)
target_link_libraries(mlap_cli PRIVATE mlap_journal mlap_tls)
