# What `cmake --install` installs.

install(TARGETS mlapd mlap_cli)
install(FILES systemd/package/mlap.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME mlap)
install(FILES systemd/package/mlap.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME mlapd)
install(FILES systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME mlapd.conf)
install(FILES config/alerts.yml DESTINATION ${CMAKE_INSTALL_DATADIR}/mlapd)

# Laid out as in the source, so that the links between pages hold.
install(FILES README.md TYPE DOC)
install(DIRECTORY docs config TYPE DOC USE_SOURCE_PERMISSIONS
        REGEX "/docs/man$|/__pycache__$|/config/.*\\.(state|sock)$" EXCLUDE)

# `cmake --install --prefix` and CPack choose the prefix only when they run.
install(CODE "
  set(SOURCE [[${PROJECT_SOURCE_DIR}]])
  set(VERSION ${PROJECT_VERSION})")
foreach(folder BINDIR INCLUDEDIR LIBDIR LIBEXECDIR LOCALSTATEDIR SYSCONFDIR)
  install(CODE "set(${folder} [[${CMAKE_INSTALL_${folder}}]])")
endforeach()
install(SCRIPT systemd/package/prefixed.cmake)
