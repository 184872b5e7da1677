cmpsim_library(x86 cmpsim_base PkgConfig::capstone PkgConfig::xxhash)
