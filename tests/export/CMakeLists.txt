unset(CMAKE_POSITION_INDEPENDENT_CODE)
add_executable(kinds programs/kinds.c)
target_link_options(kinds PRIVATE -static -nostdlib)
cmpsim_command_tests()
