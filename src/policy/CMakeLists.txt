cmpsim_library(policy cmpsim_stats cmpsim_base ${CMAKE_DL_LIBS})
target_include_directories(cmpsim_policy PUBLIC ${PROJECT_SOURCE_DIR}/include)
