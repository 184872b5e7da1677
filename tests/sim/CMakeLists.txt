foreach(name counters litmus races ring waits)
    add_executable(${name} programs/${name}.c)
    target_compile_options(${name} PRIVATE -O2 -march=x86-64-v3)
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(${name} PRIVATE Threads::Threads)
endforeach()

cmpsim_unit_tests(simulation cmpsim_replay)
target_compile_definitions(sim_test_races PRIVATE
    CMPSIM="$<TARGET_FILE:cmpsim>" RACES="$<TARGET_FILE:races>"
    NBODY="$<TARGET_FILE:kernel_nbody>")
add_dependencies(sim_test_races cmpsim kernel_nbody races)
target_compile_definitions(sim_test_crew PRIVATE EXAMPLE="${PROJECT_SOURCE_DIR}/checkpoints/example")
if(CMPSIM_SANITIZE)
    set_tests_properties(sim/test_races PROPERTIES ENVIRONMENT DESIGNS=10)
endif()
