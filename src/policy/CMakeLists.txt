cmpsim_library(policy cmpsim_stats cmpsim_base ${CMAKE_DL_LIBS})
