add_executable(races programs/races.c)
target_compile_options(races PRIVATE -O2 -march=x86-64-v3)
target_link_libraries(races PRIVATE Threads::Threads)

cmpsim_unit_tests(simulation cmpsim_replay)
target_compile_definitions(sim_test_races PRIVATE
    CMPSIM="$<TARGET_FILE:cmpsim>" RACES="$<TARGET_FILE:races>")
add_dependencies(sim_test_races cmpsim races)
