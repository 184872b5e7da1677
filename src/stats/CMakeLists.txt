cmpsim_library(stats cmpsim_base PkgConfig::jansson m)
