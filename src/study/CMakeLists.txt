cmpsim_library(study cmpsim_sim cmpsim_stats PkgConfig::xxhash)
