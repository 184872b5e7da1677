add_executable(example example.c)
set_target_properties(example PROPERTIES POSITION_INDEPENDENT_CODE OFF)
target_compile_options(example PRIVATE -O2 -ffreestanding -fno-pie -fno-stack-protector)
target_link_options(example PRIVATE -nostdlib -static -Wl,--entry=example_start)
