cmpsim_unit_tests(x86_oracle)

add_executable(x86_vector_mixture program/mixture.c)
target_compile_options(x86_vector_mixture PRIVATE -march=x86-64-v3)
add_executable(x86_vector_wide program/wide.c)
target_compile_options(x86_vector_wide PRIVATE -mavx512f)
cmpsim_command_tests(MIXTURE=$<TARGET_FILE:x86_vector_mixture> WIDE=$<TARGET_FILE:x86_vector_wide>)
