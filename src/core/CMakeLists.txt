cmpsim_library(core cmpsim_base)
