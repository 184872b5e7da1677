# cmpsim_library(NAME DEPENDENCY...) makes cmpsim_NAME from every C file below the current folder.
function(cmpsim_library name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
    add_library(cmpsim_${name} STATIC ${sources})
    target_link_libraries(cmpsim_${name} PUBLIC cmpsim_options ${ARGN})
endfunction()

# cmpsim_unit_tests(DEPENDENCY...) makes a cmocka test of each test_*.c in the current folder. The
# folder's other C files are shared between them. Linking only the library under test, and what it
# declares, is what catches an include that points the wrong way.
function(cmpsim_unit_tests)
    get_filename_component(area ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    file(GLOB tests CONFIGURE_DEPENDS test_*.c)
    file(GLOB shared CONFIGURE_DEPENDS *.c)
    list(REMOVE_ITEM shared ${tests})
    set(libraries ${ARGN} PkgConfig::cmocka)
    if(shared)
        add_library(${area}_test_support STATIC ${shared})
        target_link_libraries(${area}_test_support PUBLIC ${libraries})
        target_include_directories(${area}_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
        set(libraries ${area}_test_support)
    endif()
    foreach(source ${tests})
        get_filename_component(name ${source} NAME_WE)
        add_executable(${area}_${name} ${source})
        target_link_libraries(${area}_${name} PRIVATE ${libraries})
        target_include_directories(${area}_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
        add_test(NAME ${area}/${name} COMMAND ${area}_${name})
    endforeach()
endfunction()

# cmpsim_command_tests([NAME=VALUE]...) makes a test of each test_*.sh in the current folder. The
# scripts source tests/lib.sh, and get the arguments, such as the paths of programs, as variables.
function(cmpsim_command_tests)
    get_filename_component(area ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    file(GLOB scripts CONFIGURE_DEPENDS test_*.sh)
    set(environment CMPSIM=$<TARGET_FILE:cmpsim> BUILD_DIR=${PROJECT_BINARY_DIR}
        SANITIZED=$<BOOL:${CMPSIM_SANITIZE}> ${ARGN})
    foreach(script ${scripts})
        get_filename_component(name ${script} NAME_WE)
        add_test(NAME ${area}/${name} COMMAND bash ${script})
        set_tests_properties(${area}/${name} PROPERTIES ENVIRONMENT "${environment}")
    endforeach()
endfunction()

# cmpsim_subfolders() adds every folder here that has a CMakeLists.txt.
macro(cmpsim_subfolders)
    file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
    foreach(list ${lists})
        get_filename_component(folder ${list} DIRECTORY)
        add_subdirectory(${folder})
    endforeach()
endmacro()
