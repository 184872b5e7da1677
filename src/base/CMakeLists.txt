cmpsim_library(base PkgConfig::xxhash)
