add_library(simulation STATIC simulation.c)
target_link_libraries(simulation PUBLIC cmpsim_sim checkpoint_builder PkgConfig::cmocka)
