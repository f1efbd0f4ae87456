cmake_minimum_required(VERSION 3.20)
project(modeshift_linux_tests C CXX)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
add_subdirectory(../../../examples/linux_c example)

add_executable(faults faults.cpp)
target_link_libraries(faults PRIVATE modeshift::linux)
