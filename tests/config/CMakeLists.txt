cmpsim_unit_tests(cmpsim_sim)
cmpsim_command_tests()
