file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(cmpsim ${sources})
set_target_properties(cmpsim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(cmpsim PRIVATE
    cmpsim_base
    cmpsim_checkpoint
    cmpsim_export
    cmpsim_record
    cmpsim_replay
    cmpsim_sample
    cmpsim_sim
    cmpsim_simpoint
    cmpsim_study
)
