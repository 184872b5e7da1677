add_executable(plug_ins programs/plug_ins.c)
target_link_libraries(plug_ins PRIVATE ${CMAKE_DL_LIBS})
foreach(name first second)
    add_library(${name}_plug_in MODULE programs/plug_in.c)
    target_compile_definitions(${name}_plug_in PRIVATE WORK=${name}_work)
endforeach()

cmpsim_unit_tests(simulation cmpsim_sample cmpsim_record)
target_compile_definitions(sample_test_support PRIVATE CMPSIM="$<TARGET_FILE:cmpsim>")
target_compile_definitions(sample_test_excerpts PRIVATE
    RACES="$<TARGET_FILE:races>"
    REWRITTEN_CODE="$<TARGET_FILE:record_program_rewritten_code>"
    THREAD_SIGNALS="$<TARGET_FILE:program_thread_signals>")
target_compile_definitions(sample_test_symbols PRIVATE
    PLUG_INS="$<TARGET_FILE:plug_ins>"
    FIRST="$<TARGET_FILE:first_plug_in>"
    SECOND="$<TARGET_FILE:second_plug_in>")
add_dependencies(sample_test_excerpts
    cmpsim races record_program_rewritten_code program_thread_signals)
add_dependencies(sample_test_symbols cmpsim plug_ins first_plug_in second_plug_in)

add_executable(hand_over programs/hand_over.c)
target_compile_options(hand_over PRIVATE -O2)
target_link_libraries(hand_over PRIVATE Threads::Threads)
cmpsim_command_tests(HAND_OVER=$<TARGET_FILE:hand_over>)
