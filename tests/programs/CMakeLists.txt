# Small programs to record, one for each behaviour. They are built as a user's would be, without the
# sanitizers. Each prints the same on every run and needs no arguments or input.
add_custom_target(test_programs)
unset(CMAKE_POSITION_INDEPENDENT_CODE) # each program chooses

function(test_program name source compile_option link_option)
    add_executable(program_${name} ${source})
    set_target_properties(program_${name} PROPERTIES OUTPUT_NAME ${name})
    target_compile_options(program_${name} PRIVATE ${compile_option})
    target_link_options(program_${name} PRIVATE ${link_option})
    target_link_libraries(program_${name} PRIVATE Threads::Threads m)
    add_dependencies(test_programs program_${name})
    set(programs ${programs} ${name} PARENT_SCOPE)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(REMOVE_ITEM sources openmp.c)
foreach(source ${sources})
    get_filename_component(name ${source} NAME_WE)
    test_program(${name} ${source} -fPIE -pie)
endforeach()

test_program(threads_no_pie threads.c -fno-pie -no-pie)
test_program(threads_static threads.c -fno-pie -static)
test_program(threads_static_pie threads.c -fPIE -static-pie)

foreach(answer 1 2)
    add_library(plugin_${answer} MODULE libraries/plugin.c)
    target_compile_definitions(plugin_${answer} PRIVATE ANSWER=${answer})
    add_dependencies(program_plugins plugin_${answer})
endforeach()
set_target_properties(program_plugins PROPERTIES BUILD_RPATH ${CMAKE_CURRENT_BINARY_DIR})

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
    enable_language(CXX)
    get_directory_property(options COMPILE_OPTIONS)
    list(TRANSFORM options REPLACE ".+-prototypes" "$<$<COMPILE_LANGUAGE:C>:\\0>")
    set_directory_properties(PROPERTIES COMPILE_OPTIONS "${options}")
    test_program(exceptions exceptions.cc -fPIE -pie)
endif()

find_package(OpenMP COMPONENTS C)
if(OpenMP_C_FOUND)
    test_program(openmp openmp.c -fPIE -pie)
    target_link_libraries(program_openmp PRIVATE OpenMP::OpenMP_C)
endif()

list(JOIN programs " " programs)
cmpsim_command_tests("PROGRAMS=${programs}")
