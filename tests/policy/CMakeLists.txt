cmpsim_unit_tests(cmpsim_sim)
cmpsim_command_tests(CC=${CMAKE_C_COMPILER} EXAMPLES=${PROJECT_BINARY_DIR}/examples
    PROBE=$<TARGET_FILE:probe> PATTERNS=$<TARGET_FILE:patterns> RACES=$<TARGET_FILE:races>)

add_library(probe MODULE plugins/probe.c)
target_include_directories(probe PRIVATE ${PROJECT_SOURCE_DIR}/include)
add_executable(patterns programs/patterns.c)
target_compile_options(patterns PRIVATE -O2)
target_link_options(patterns PRIVATE -static)
