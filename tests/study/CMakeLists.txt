cmpsim_command_tests()
set_tests_properties(study/test_slurm PROPERTIES SKIP_RETURN_CODE 77)

# The test builds it as a user would. This is for the compiler's warnings and for clang-tidy.
add_library(fixed_predictor MODULE programs/fixed_predictor.c)
target_include_directories(fixed_predictor PRIVATE ${PROJECT_SOURCE_DIR}/include)
