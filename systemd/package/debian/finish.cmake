# Runs between CPack's install and its packing, and does what Debian's policy asks beyond an install.
set(share "${CPACK_TEMPORARY_DIRECTORY}/usr/share")

if(CPACK_MLAP_LACKING)
  message(WARNING "This package is built without optional libraries: ${CPACK_MLAP_LACKING}")
endif()

set(ENV{LC_ALL} C)
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE "${share}/doc/mlapd/changelog" "mlapd (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium

  * Build version ${CPACK_PACKAGE_VERSION}.

 -- ${CPACK_PACKAGE_CONTACT}  ${date}
")

file(WRITE "${share}/lintian/overrides/mlapd"
"# One small package holds the programs, the library and its headers.
link-to-shared-library-in-wrong-package
package-name-doesnt-match-sonames
pkg-config-unavailable-for-cross-compilation
# It only lists the running instances; deb-systemd-invoke restarts them.
maintainer-script-calls-systemctl
")

file(GLOB pages "${share}/man/*/*")
file(GLOB_RECURSE archives "${CPACK_TEMPORARY_DIRECTORY}/*.a")
execute_process(COMMAND gzip -9n ${pages} "${share}/doc/mlapd/changelog" COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND strip --strip-debug -D ${archives} COMMAND_ERROR_IS_FATAL ANY)
# The builder's umask must not reach the package.
execute_process(COMMAND chmod -R u=rwX,go=rX "${CPACK_TEMPORARY_DIRECTORY}" COMMAND_ERROR_IS_FATAL ANY)
