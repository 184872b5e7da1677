# Runs while installing, so that a build never has to run what it has built.

# install_reference(FORM TEMPLATE DESTINATION) fills a template with `cmpsim help FORM`.
function(install_reference form template destination)
    execute_process(COMMAND "${CMPSIM}" help ${form} OUTPUT_VARIABLE COMMANDS
        OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    if(NOT IS_ABSOLUTE "${destination}")
        set(destination "${CMAKE_INSTALL_PREFIX}/${destination}")
    endif()
    message(STATUS "Installing: $ENV{DESTDIR}${destination}")
    configure_file("${template}" "$ENV{DESTDIR}${destination}" @ONLY NO_SOURCE_PERMISSIONS)
    set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} "${destination}" PARENT_SCOPE)
endfunction()
