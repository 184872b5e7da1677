cmpsim_library(base)
