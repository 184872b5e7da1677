add_library(protocol_faults STATIC faults.c)
target_link_libraries(protocol_faults PUBLIC cmpsim_memory)

add_executable(protocol_write_model write_model.c)
target_link_libraries(protocol_write_model PRIVATE protocol_faults)

add_executable(protocol_soak soak.c)
target_link_libraries(protocol_soak PRIVATE memory_test_support cmpsim_sim)
file(GLOB designs CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.yaml)
add_test(NAME protocol/soak COMMAND protocol_soak 900000 0 ${designs})

add_executable(protocol_test_faults test_faults.c)
target_link_libraries(protocol_test_faults PRIVATE protocol_faults memory_test_support)
add_test(NAME protocol/test_faults COMMAND protocol_test_faults)

# These repeat memory/test_random at length, which the sanitizers make too slow.
set_tests_properties(protocol/soak protocol/test_faults PROPERTIES DISABLED ${CMPSIM_SANITIZE})
