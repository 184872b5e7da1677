set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")

# The recorder loads programs at their own addresses, so cmpsim must stay out of the low ones.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
include(CheckPIESupported)
check_pie_supported()

# What every piece of C in the project is built with, including programs that cmpsim records.
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
    -Wno-missing-field-initializers)
if(CMPSIM_WERROR)
    add_compile_options(-Werror)
endif()

# What the simulator and its unit tests are built with. Contraction is off because a fused
# multiply-add that the program did not ask for would change its results. Nothing replaces the
# functions of these libraries, so they may be inlined.
add_library(cmpsim_options INTERFACE)
target_include_directories(cmpsim_options INTERFACE ${PROJECT_SOURCE_DIR}/src
    ${PROJECT_SOURCE_DIR}/include)
target_compile_options(cmpsim_options INTERFACE -march=x86-64-v3 -ffp-contract=off
    -fno-semantic-interposition)
target_compile_definitions(cmpsim_options INTERFACE CMPSIM_VERSION="${PROJECT_VERSION}")
if(CMPSIM_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_options(cmpsim_options INTERFACE ${sanitizers} -O1 -g1 -UNDEBUG)
    target_link_options(cmpsim_options INTERFACE ${sanitizers})
endif()
if(CMPSIM_SANITIZE_THREADS)
    target_compile_options(cmpsim_options INTERFACE -fsanitize=thread -O1 -g1)
    target_link_options(cmpsim_options INTERFACE -fsanitize=thread)
endif()
if(CMPSIM_FUZZ)
    target_compile_options(cmpsim_options INTERFACE -fsanitize=fuzzer-no-link)
endif()
