add_library(checkpoint_builder STATIC handmade.c scratch.c)
target_link_libraries(checkpoint_builder PUBLIC cmpsim_checkpoint cmpsim_x86 cmpsim_base)
target_include_directories(checkpoint_builder PUBLIC ${PROJECT_SOURCE_DIR}/tests)
