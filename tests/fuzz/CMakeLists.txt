# Each file of targets/ is a fuzzer with CMPSIM_FUZZ. Without it, it is a test that runs the inputs
# in cases/: the seeds, and whatever once found a fault.
add_library(fuzz_support STATIC fuzz.c unpacked.c)
target_link_libraries(fuzz_support PUBLIC
    checkpoint_test_support cmpsim_replay cmpsim_study simulation)
target_compile_definitions(fuzz_support PUBLIC
    EXAMPLE_CHECKPOINT="${PROJECT_SOURCE_DIR}/checkpoints/example")

file(GLOB targets CONFIGURE_DEPENDS targets/*.c)
foreach(source ${targets})
    get_filename_component(name ${source} NAME_WE)
    add_executable(fuzz_${name} ${source})
    target_link_libraries(fuzz_${name} PRIVATE fuzz_support)
    if(CMPSIM_FUZZ)
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        target_sources(fuzz_${name} PRIVATE run_cases.c)
        add_test(NAME fuzz/${name} COMMAND fuzz_${name} ${CMAKE_CURRENT_SOURCE_DIR}/cases/${name})
    endif()
endforeach()

target_sources(fuzz_decoder PRIVATE ${PROJECT_SOURCE_DIR}/tests/x86/machine.c)
target_sources(fuzz_run_directory PRIVATE ${PROJECT_SOURCE_DIR}/src/cli/saved_design.c)

add_executable(fuzz_seeds make_seeds.c)
target_link_libraries(fuzz_seeds PRIVATE fuzz_support)

add_executable(fuzz_test_hostile test_hostile.c)
target_link_libraries(fuzz_test_hostile PRIVATE fuzz_support)
add_test(NAME fuzz/test_hostile COMMAND fuzz_test_hostile)
