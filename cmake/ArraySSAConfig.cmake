# For find_package(ArraySSA), in an installed tree or in a source tree after `cargo build --release`.

find_program(ArraySSA_TOOL arrayssa
  PATHS "${CMAKE_CURRENT_LIST_DIR}/../../../bin" "${CMAKE_CURRENT_LIST_DIR}/../target/release"
  NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH
  DOC "The arrayssa tool")

if(CMAKE_VERSION VERSION_LESS 3.19)
  set(ArraySSA_FOUND FALSE)
  set(ArraySSA_NOT_FOUND_MESSAGE "ArraySSA needs CMake 3.19 or later.")
elseif(NOT ArraySSA_TOOL)
  set(ArraySSA_FOUND FALSE)
  set(ArraySSA_NOT_FOUND_MESSAGE "There is no arrayssa tool near ${CMAKE_CURRENT_LIST_DIR}.")
else()
  include("${CMAKE_CURRENT_LIST_DIR}/ArraySSAOptimize.cmake")
endif()
