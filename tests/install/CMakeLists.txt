cmpsim_command_tests()
