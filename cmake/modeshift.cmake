# `include` this file from a checkout. It needs CMake 3.20 and cargo, and builds only what a target uses.
#
#   modeshift::kernel   the kernel, with `modeshift.h`
#   modeshift::linux    the Linux runtime, with `modeshift_linux.h` and `modeshift_linux.hpp`
#   modeshift_export(TARGET HEADER SYSTEM_FILE [OPTION...])
#                       writes HEADER for TARGET with `modeshift export`, again whenever the file changes
include_guard(GLOBAL)

set(MODESHIFT_RUST_TARGET "" CACHE STRING "Rust's name for the target, such as thumbv7m-none-eabi; empty for the host")
set(MODESHIFT_MAX_TASKS 64 CACHE STRING "The most tasks in one cluster")
set(MODESHIFT_EXECUTABLE "" CACHE STRING "The modeshift command, as a path or a name; empty to build it from this checkout")
set(MODESHIFT_CARGO_DIR "${CMAKE_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(MODESHIFT_KERNEL_ENV "" CACHE STRING "A list of NAME=VALUE for the kernel's build, such as RUSTFLAGS")
find_program(MODESHIFT_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)

if(CMAKE_CROSSCOMPILING AND NOT MODESHIFT_RUST_TARGET)
    message(FATAL_ERROR "Set MODESHIFT_RUST_TARGET, such as to thumbv7m-none-eabi, and add it with `rustup target add`")
endif()
get_filename_component(_modeshift_root "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)

# Cargo knows best whether a file is stale, so it is asked in every build.
function(_modeshift_cargo package file environment)
    add_custom_target(${package}-cargo
        COMMAND "${CMAKE_COMMAND}" -E env ${environment} "${MODESHIFT_CARGO}" build --quiet --locked --package ${package}
                --target-dir "${MODESHIFT_CARGO_DIR}" ${ARGN}
        BYPRODUCTS "${file}" WORKING_DIRECTORY "${_modeshift_root}" USES_TERMINAL VERBATIM)
endfunction()

function(_modeshift_library name crate profile environment)
    string(REPLACE "-" "_" stem "modeshift_${crate}")
    set(file "${MODESHIFT_CARGO_DIR}/${MODESHIFT_RUST_TARGET}/${profile}/lib${stem}.a")
    cmake_path(NORMAL_PATH file)
    if(MODESHIFT_RUST_TARGET)
        set(target --target ${MODESHIFT_RUST_TARGET})
    endif()
    _modeshift_cargo(modeshift-${crate} "${file}" "${environment}" --profile ${profile} ${target})
    add_library(modeshift::${name} STATIC IMPORTED GLOBAL)
    set_target_properties(modeshift::${name} PROPERTIES IMPORTED_LOCATION "${file}")
    target_include_directories(modeshift::${name} INTERFACE "${_modeshift_root}/crates/${crate}/include")
    add_dependencies(modeshift::${name} modeshift-${crate}-cargo)
endfunction()

_modeshift_library(kernel c firmware "MODESHIFT_MAX_TASKS=${MODESHIFT_MAX_TASKS};${MODESHIFT_KERNEL_ENV}")
target_compile_definitions(modeshift::kernel INTERFACE MODESHIFT_MAX_TASKS=${MODESHIFT_MAX_TASKS})

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    _modeshift_library(linux c-linux release "")
    target_link_libraries(modeshift::linux INTERFACE pthread dl m)
endif()

if(IS_ABSOLUTE "${MODESHIFT_EXECUTABLE}")
    set(_MODESHIFT_COMMAND "${MODESHIFT_EXECUTABLE}" CACHE INTERNAL "")
elseif(MODESHIFT_EXECUTABLE)
    unset(_MODESHIFT_COMMAND CACHE)
    find_program(_MODESHIFT_COMMAND "${MODESHIFT_EXECUTABLE}" NO_CMAKE_FIND_ROOT_PATH REQUIRED)
else()
    set(_MODESHIFT_COMMAND "${MODESHIFT_CARGO_DIR}/debug/modeshift" CACHE INTERNAL "")
    _modeshift_cargo(modeshift "${_MODESHIFT_COMMAND}" "")
endif()
unset(_modeshift_root)

function(modeshift_export target header system)
    get_filename_component(system "${system}" ABSOLUTE)
    set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}-tables")
    file(MAKE_DIRECTORY "${folder}")
    # A refusal must leave no header, neither an empty nor an old one.
    add_custom_command(OUTPUT "${folder}/${header}"
        COMMAND "${CMAKE_COMMAND}" -E rm -f "${folder}/${header}"
        COMMAND "${_MODESHIFT_COMMAND}" export "${system}" --to c ${ARGN} > "${folder}/${header}.draft"
        COMMAND "${CMAKE_COMMAND}" -E rename "${folder}/${header}.draft" "${folder}/${header}"
        DEPENDS "${system}" "${_MODESHIFT_COMMAND}" VERBATIM)
    if(TARGET modeshift-cargo)
        add_dependencies(${target} modeshift-cargo)
    endif()
    target_sources(${target} PRIVATE "${folder}/${header}")
    target_include_directories(${target} PRIVATE "${folder}")
endfunction()
