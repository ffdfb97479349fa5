# Runs at install time, and writes the files that name the prefix.
cmake_policy(VERSION 3.18)

get_filename_component(PREFIX "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
string(REGEX REPLACE "/$" "" PREFIX "${PREFIX}")
if(PREFIX MATCHES "[\"'`$%#:;\\\\]")
  message(FATAL_ERROR "Units and configs cannot name the prefix ${PREFIX}. Choose one without "
                      "quotes or any of $ % # : ; \\")
endif()

# A system prefix uses the system's /run and /var. Any other holds its own, so that it needs no root.
set(system FALSE)
if(PREFIX MATCHES "^(|/usr|/usr/local)$")
  set(system TRUE)
  get_filename_component(LOCALSTATEDIR "${LOCALSTATEDIR}" ABSOLUTE BASE_DIR /)
endif()
if(PREFIX STREQUAL "/usr")
  get_filename_component(SYSCONFDIR "${SYSCONFDIR}" ABSOLUTE BASE_DIR /)
endif()
foreach(folder BINDIR INCLUDEDIR LIBDIR LIBEXECDIR LOCALSTATEDIR SYSCONFDIR)
  get_filename_component(${folder} "${${folder}}" ABSOLUTE BASE_DIR "${PREFIX}/")
endforeach()
set(STATEDIR "${LOCALSTATEDIR}/lib/mlapd")
set(RUNDIR "${LOCALSTATEDIR}/run/mlapd")
if(system)
  set(RUNDIR /run/mlapd)
endif()

# Not in the build folder, where `sudo cmake --install` would leave files that its owner cannot replace.
function(install_text text path)
  cmake_parse_arguments(PARSE_ARGV 2 is "PROGRAM" "" "")
  set(mode 644)
  if(is_PROGRAM)
    set(mode 755)
  endif()
  message(STATUS "Installing: $ENV{DESTDIR}${path}")
  get_filename_component(folder "${path}" DIRECTORY)
  file(INSTALL DESTINATION "${folder}" TYPE DIRECTORY FILES "" MESSAGE_NEVER)
  file(WRITE "$ENV{DESTDIR}${path}" "${text}")
  execute_process(COMMAND chmod ${mode} "$ENV{DESTDIR}${path}")
  set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} "${path}" PARENT_SCOPE)
endfunction()

macro(install_template template path)
  file(READ "${SOURCE}/${template}" text)
  string(CONFIGURE "${text}" text @ONLY)
  install_text("${text}" "${path}" ${ARGN})
endmacro()

# The config

set(CONFIG "${SYSCONFDIR}/mlapd/mlapd.yaml")
if(EXISTS "$ENV{DESTDIR}${CONFIG}" OR IS_SYMLINK "$ENV{DESTDIR}${CONFIG}")
  message(STATUS "Keeping: $ENV{DESTDIR}${CONFIG}")
else()
  file(READ "${SOURCE}/config/mlapd.yaml" text)
  string(REPLACE "unix:/run/mlapd/" "unix:${RUNDIR}/" text "${text}")
  string(REPLACE "control: /run/mlapd/" "control: ${RUNDIR}/" text "${text}")
  string(REPLACE "state: /var/lib/mlapd" "state: ${STATEDIR}" text "${text}")
  install_text("${text}" "${CONFIG}")
  # Whoever uninstalls by the manifest keeps their config.
  list(REMOVE_ITEM CMAKE_INSTALL_MANIFEST_FILES "${CONFIG}")
endif()
if(NOT system OR "$ENV{DESTDIR}" STREQUAL "")
  file(INSTALL DESTINATION "${RUNDIR}" TYPE DIRECTORY FILES "")
  file(INSTALL DESTINATION "${LOCALSTATEDIR}/lib" TYPE DIRECTORY FILES "")
endif()
string(LENGTH "${RUNDIR}/control.sock" length)
if(length GREATER 107)
  message(WARNING "${RUNDIR} is too long for a Unix socket. Name another folder in ${CONFIG}.")
endif()

# The units

set(HOME "ProtectHome=yes")
if(PREFIX MATCHES "^/(home|root)(/|$)")
  set(HOME "ProtectHome=tmpfs")
endif()
if(PREFIX MATCHES "^/(home|root|tmp|var/tmp)(/|$)") # The sandbox would hide it.
  string(APPEND HOME "\nBindReadOnlyPaths=\"${PREFIX}\"")
endif()

# They are written for the Debian package.
foreach(unit mlapd.service mlapd@.service mlapd.socket)
  file(READ "${SOURCE}/systemd/${unit}" text)
  string(REPLACE "\"/usr/bin/" "\"${BINDIR}/" text "${text}")
  string(REPLACE "\"/usr/libexec/" "\"${LIBEXECDIR}/" text "${text}")
  string(REPLACE "\"/etc/" "\"${SYSCONFDIR}/" text "${text}")
  string(REPLACE "=/run/mlapd/" "=${RUNDIR}/" text "${text}")
  string(REPLACE "ProtectHome=yes" "${HOME}" text "${text}")
  if(unit STREQUAL "mlapd.service" AND NOT (system AND LOCALSTATEDIR STREQUAL "/var"))
    string(REGEX REPLACE "# The runtime folder.*StateDirectoryMode=0700"
                         "BindPaths=\"${RUNDIR}\" \"${STATEDIR}\"" text "${text}")
  endif()
  install_text("${text}" "${PREFIX}/lib/systemd/system/${unit}")
endforeach()

install_template(systemd/tmpfiles.conf.in "${PREFIX}/lib/tmpfiles.d/mlapd.conf")
install_template(systemd/reload.sh "${LIBEXECDIR}/mlapd/reload" PROGRAM)

# pkg-config

string(REPLACE " " "\\ " INCLUDEDIR_ESCAPED "${INCLUDEDIR}")
string(REPLACE " " "\\ " LIBDIR_ESCAPED "${LIBDIR}")
set(RPATH " -Wl,-rpath,\${libdir}")
if(PREFIX MATCHES "^(|/usr)$")
  set(RPATH "")
endif()
install_template(lib/mlap.pc.in "${LIBDIR}/pkgconfig/mlap.pc")
