cmpsim_library(simpoint cmpsim_sample cmpsim_replay cmpsim_record cmpsim_checkpoint cmpsim_base
    ZLIB::ZLIB m)
