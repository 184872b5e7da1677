cmpsim_unit_tests(cmpsim_base)
target_sources(cli_test_options PRIVATE ${PROJECT_SOURCE_DIR}/src/cli/command.c)
cmpsim_command_tests()
