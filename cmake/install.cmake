include(GNUInstallDirs)

configure_file(docs/cmpsim.1.in cmpsim.1 @ONLY)

install(TARGETS cmpsim)
install(DIRECTORY configs DESTINATION ${CMAKE_INSTALL_DATADIR}/cmpsim)
install(FILES ${PROJECT_BINARY_DIR}/cmpsim.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES LICENSE TYPE DOC)
install(DIRECTORY docs/ TYPE DOC FILES_MATCHING PATTERN *.md)
