cmpsim_library(sim cmpsim_core cmpsim_live cmpsim_memory cmpsim_stats PkgConfig::yaml Threads::Threads)

# Builds configs/*.yaml into the library, as the table shipped_configs.
file(GLOB configs CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${configs})
set(rows "")
foreach(config ${configs})
    get_filename_component(name ${config} NAME)
    file(READ ${config} bytes HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" text "${bytes}")
    string(APPEND rows "    {\"${name}\", \"${text}\"},\n")
endforeach()
configure_file(config_shipped.c.in config_shipped.c @ONLY)
target_sources(cmpsim_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/config_shipped.c)
