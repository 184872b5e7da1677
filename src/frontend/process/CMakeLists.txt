cmpsim_library(process cmpsim_x86 cmpsim_base PkgConfig::elf Threads::Threads)
