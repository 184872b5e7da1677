cmpsim_library(region cmpsim_process cmpsim_x86 cmpsim_base PkgConfig::elf PkgConfig::xxhash
    Threads::Threads)
