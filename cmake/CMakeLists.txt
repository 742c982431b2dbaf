# For FetchContent with SOURCE_SUBDIR cmake. It builds while CMake configures, since the compilers' flags depend on
# the finished plugin.

cmake_minimum_required(VERSION 3.19...3.31)

find_program(ArraySSA_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
message(STATUS "Building arrayssa with Cargo; the first time takes a few minutes")
execute_process(
  COMMAND "${ArraySSA_CARGO}" build --release --locked --quiet --target-dir "${CMAKE_CURRENT_BINARY_DIR}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/.."
  COMMAND_ERROR_IS_FATAL ANY)

set(ArraySSA_TOOL "${CMAKE_CURRENT_BINARY_DIR}/release/arrayssa" CACHE FILEPATH "The arrayssa tool" FORCE)
include("${CMAKE_CURRENT_SOURCE_DIR}/ArraySSAOptimize.cmake")
