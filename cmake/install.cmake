include(GNUInstallDirs)
set(data ${CMAKE_INSTALL_DATADIR})

install(TARGETS cmpsim)
install(DIRECTORY include/cmpsim TYPE INCLUDE)
install(DIRECTORY configs examples DESTINATION ${data}/cmpsim)
install(DIRECTORY checkpoints/example DESTINATION ${data}/cmpsim/checkpoints)

# The pages keep their places, so that their links hold.
install(FILES LICENSE README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC PATTERN *.in EXCLUDE)
install(FILES bench/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR}/bench)

# The path is relative, since `cmake --install --prefix` may move the tree.
file(RELATIVE_PATH includes_from_pkgconfig ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig
    ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/cmpsim.pc.in cmpsim.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/cmpsim.pc DESTINATION ${data}/pkgconfig)

file(GLOB config_names CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/configs configs/*.yaml)
list(JOIN config_names " " config_names)
install(CODE "
    set(CMPSIM [[$<TARGET_FILE:cmpsim>]])
    set(VERSION ${PROJECT_VERSION})
    set(CONFIGS [[${config_names}]])
    include([[${PROJECT_SOURCE_DIR}/cmake/install_reference.cmake]])
    install_reference(--roff [[${PROJECT_SOURCE_DIR}/docs/cmpsim.1.in]]
        [[${CMAKE_INSTALL_MANDIR}/man1/cmpsim.1]])
    install_reference(--bash [[${PROJECT_SOURCE_DIR}/cmake/completion.bash.in]]
        [[${data}/bash-completion/completions/cmpsim]])")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The cmpsim authors" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "cycle-accurate x86-64 multicore simulator")
set(CPACK_PACKAGE_DESCRIPTION
    "Records an unmodified Linux program once, runs that same execution on any
design of cores, caches and network, and gives the speedup as a range.
The host processor must be x86-64-v3.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, slurm-client, xz-utils")
include(CPack)
