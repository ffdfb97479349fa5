# `cmake --build build --target package` makes build/mlapd_VERSION_ARCHITECTURE.deb.
set(debian ${CMAKE_CURRENT_LIST_DIR}/debian)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT
    "Mlapd maintainers <maintainers@users.noreply.mlapd.example>"
    CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "daemon that batches requests along a weighted tree")
set(CPACK_PACKAGE_DESCRIPTION
"mlapd holds requests that share a costly way up a tree, such as readings from
sensors behind one uplink. It decides when to send and whom to take, at a total
cost within a proven ratio of the best schedule in hindsight.

This package has the daemon, the mlap tool, and libmlap with its headers.")

set(CPACK_SET_DESTDIR ON) # So that the install scripts see the true prefix.
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${debian}/finish.cmake)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "systemd | systemd-standalone-sysusers | systemd-sysusers, systemd | systemd-standalone-tmpfiles | systemd-tmpfiles")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    ${debian}/conffiles ${debian}/triggers ${debian}/postinst ${debian}/prerm ${debian}/postrm)

get_cmake_property(wanted CACHE_VARIABLES)
list(FILTER wanted INCLUDE REGEX "^MLAP_WITH_")
foreach(option ${wanted})
  string(REPLACE MLAP_WITH_ "" name ${option})
  if(NOT (${option} AND ${name}_FOUND))
    list(APPEND CPACK_MLAP_LACKING ${name})
  endif()
endforeach()

include(CPack)
