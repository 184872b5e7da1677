# Users build these with one command each. This keeps them under the project's warnings and lint.
foreach(name bimodal_insertion neighbours perceptron)
    add_library(${name} MODULE ${name}.c)
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    set_target_properties(${name} PROPERTIES PREFIX "")
endforeach()
