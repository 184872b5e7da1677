cmpsim_unit_tests(cmpsim_simpoint)

add_executable(phases programs/phases.c)
target_compile_options(phases PRIVATE -O2)
target_link_options(phases PRIVATE -static)
target_link_libraries(phases PRIVATE Threads::Threads)
cmpsim_command_tests()
