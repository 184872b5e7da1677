cmpsim_library(record cmpsim_checkpoint cmpsim_region cmpsim_process cmpsim_x86 cmpsim_base
    PkgConfig::elf)
