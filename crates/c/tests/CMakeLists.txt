cmake_minimum_required(VERSION 3.20)
project(modeshift_c_tests C CXX)
include(../../../cmake/modeshift.cmake)

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror -fsanitize=address,undefined)
add_link_options(-fsanitize=address,undefined)
link_libraries(modeshift::kernel)

configure_file(misuse.c misuse.cpp COPYONLY)
add_executable(misuse misuse.c)
add_executable(misuse-cpp misuse.cpp)
foreach(program misuse misuse-cpp)
    modeshift_export(${program} tables.h misuse.toml --resume-on-request)
endforeach()

# It needs a `cases.h` in the build folder.
add_executable(replay EXCLUDE_FROM_ALL replay.c)
target_include_directories(replay PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
