cmake_minimum_required(VERSION 3.20)
project(cmpsim VERSION 0.1.0 LANGUAGES C)

option(CMPSIM_TESTS "Build the tests" OFF)
option(CMPSIM_WERROR "Treat warnings as errors" OFF)
option(CMPSIM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(CMPSIM_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(CMPSIM_FUZZ "With clang, the tests and CMPSIM_SANITIZE, make tests/fuzz into libFuzzer programs" OFF)

include(CMakeDependentOption)
cmake_dependent_option(CMPSIM_PROFILE_GUIDED "Build twice, for a faster simulator" ON
    "NOT CMPSIM_TESTS;NOT CMPSIM_SANITIZE;NOT CMPSIM_COUNTS_INTO" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/compiler.cmake)
include(cmake/profile_guided.cmake)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(src)
add_subdirectory(bench)
add_subdirectory(examples)
include(cmake/install.cmake)

if(CMPSIM_TESTS)
    enable_testing()
    add_subdirectory(checkpoints)
    add_subdirectory(tests)
endif()
