cmpsim_unit_tests(cmpsim_stats)
cmpsim_command_tests()
