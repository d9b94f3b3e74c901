cmake_minimum_required(VERSION 3.21)
project(canvet VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Conformance and fuzz test harness for CANopen devices")

option(CANVET_TESTS "Build the unit tests (needs Criterion)" OFF)
option(CANVET_WERROR "Treat compiler warnings as errors" OFF)
option(CANVET_FUZZ "Build the fuzz targets" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/Libraries.cmake)

add_subdirectory(harness)
add_subdirectory(harness/examples)
add_subdirectory(fuzz)
if(CANVET_TESTS)
  enable_testing()
  add_subdirectory(harness/tests)
endif()
include(cmake/Install.cmake)
