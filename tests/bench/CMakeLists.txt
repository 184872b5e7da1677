if(TARGET kernels)
    cmpsim_command_tests()
endif()
