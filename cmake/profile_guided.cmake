# Link-time and profile-guided optimisation, with gcc. A second build, in training/, counts what
# scripts/train makes it do. That happens once: a function that is edited later only loses its
# counts. Remove training/ and clean the build to count again.
if(NOT CMPSIM_PROFILE_GUIDED AND NOT CMPSIM_COUNTS_INTO)
    return()
endif()
if(NOT CMAKE_C_COMPILER_ID STREQUAL GNU OR CMAKE_C_COMPILER_VERSION VERSION_LESS 11
        OR CMAKE_CROSSCOMPILING OR NOT CMAKE_BUILD_TYPE STREQUAL Release)
    message(STATUS "Profile-guided optimisation needs a native release build by gcc 11 or later")
    return()
endif()

# The prefix gives the counts of a file the same name in both builds.
target_compile_options(cmpsim_options INTERFACE "-fprofile-prefix-path=${PROJECT_BINARY_DIR}")
if(CMPSIM_COUNTS_INTO)
    target_compile_options(cmpsim_options INTERFACE "-fprofile-generate=${CMPSIM_COUNTS_INTO}")
    target_link_options(cmpsim_options INTERFACE -fprofile-generate)
    return()
endif()

set(training ${PROJECT_BINARY_DIR}/training)
cmake_host_system_information(RESULT processors QUERY NUMBER_OF_LOGICAL_CORES)
add_custom_command(OUTPUT ${training}/finished
    COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B ${training} -G ${CMAKE_GENERATOR}
        --log-level=WARNING -DCMAKE_C_COMPILER=${CMAKE_C_COMPILER} -DCMAKE_C_FLAGS=${CMAKE_C_FLAGS}
        "-DCMAKE_PREFIX_PATH=${CMAKE_PREFIX_PATH}" -DCMPSIM_COUNTS_INTO=${training}/counts
    COMMAND ${CMAKE_COMMAND} -E env --unset=MAKEFLAGS ${CMAKE_COMMAND} --build ${training}
        --parallel ${processors} --target cmpsim kernels
    COMMAND bash ${PROJECT_SOURCE_DIR}/scripts/train ${training}
    COMMAND ${CMAKE_COMMAND} -E touch ${training}/finished
    COMMENT "Training the compiler on a build that counts" USES_TERMINAL VERBATIM)
add_custom_target(train DEPENDS ${training}/finished)
add_dependencies(cmpsim_options train)

# Partial training keeps the code that the training never reached fast too.
target_compile_options(cmpsim_options INTERFACE -flto=auto "-fprofile-use=${training}/counts"
    -fprofile-correction -fprofile-partial-training -Wno-missing-profile -Wno-coverage-mismatch)
target_link_options(cmpsim_options INTERFACE -flto=auto)
