unset(CMAKE_POSITION_INDEPENDENT_CODE) # each program chooses
include_directories(${PROJECT_SOURCE_DIR}/include)
add_compile_options(-O2)
add_custom_target(region_programs)

# region_program(NAME SOURCE OPTION...): the options are for both compiling and linking.
function(region_program name source)
    add_executable(region_${name} programs/${source})
    set_target_properties(region_${name} PROPERTIES OUTPUT_NAME ${name})
    target_compile_options(region_${name} PRIVATE ${ARGN})
    target_link_options(region_${name} PRIVATE ${ARGN})
    target_link_libraries(region_${name} PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
    add_dependencies(region_programs region_${name})
endfunction()

foreach(name beyond foreign late_cpuid old_kernel parsec rounds)
    region_program(${name} ${name}.c)
endforeach()
region_program(busy busy.c -mavx)
region_program(rounds_loader rounds.c -DLOADS_LIBRARY)
region_program(rounds_stripped rounds.c -static -ffunction-sections)
target_link_options(region_rounds_stripped PRIVATE -s -Wl,--gc-sections)

foreach(name head_start rounds)
    add_library(region_library_${name} MODULE programs/${name}.c)
    set_target_properties(region_library_${name} PROPERTIES OUTPUT_NAME ${name})
    add_dependencies(region_programs region_library_${name})
endforeach()

cmpsim_command_tests()
