cmake_minimum_required(VERSION 3.20)
project(linux_example C CXX)
include(../../cmake/modeshift.cmake)

add_executable(example-c main.c)
add_executable(example-cpp main.cpp)
target_compile_features(example-cpp PRIVATE cxx_std_17)
target_link_libraries(example-c PRIVATE modeshift::linux)
target_link_libraries(example-cpp PRIVATE modeshift::linux)
