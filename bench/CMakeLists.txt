# The kernels are programs to record, so they are built as a user would build them: -O2, with none
# of the simulator's own options. They land in bench/ of the build directory.
if(CMPSIM_TESTS)
    set(by_default ALL)
endif()
add_custom_target(kernels ${by_default})

find_package(OpenMP COMPONENTS C)
if(NOT OpenMP_C_FOUND)
    message(STATUS "The compiler has no OpenMP: the kernels of bench/ are left out")
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS kernels/*.c false_sharing.c footprint.c matrix.c
    marked_stencil.c)
foreach(source ${sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(kernel_${name} EXCLUDE_FROM_ALL ${source})
    set_target_properties(kernel_${name} PROPERTIES OUTPUT_NAME ${name})
    target_compile_options(kernel_${name} PRIVATE -O2)
    target_include_directories(kernel_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(kernel_${name} PRIVATE OpenMP::OpenMP_C Threads::Threads m)
    add_dependencies(kernels kernel_${name})
endforeach()

add_library(count_lzma_calls MODULE EXCLUDE_FROM_ALL count_lzma_calls.c)
add_dependencies(kernels count_lzma_calls)
