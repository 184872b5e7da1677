cmpsim_library(checkpoint cmpsim_x86 cmpsim_base ZLIB::ZLIB PkgConfig::xxhash)
