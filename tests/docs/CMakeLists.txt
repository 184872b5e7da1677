cmpsim_command_tests(EXAMPLE_PROGRAM=$<TARGET_FILE:example>)
