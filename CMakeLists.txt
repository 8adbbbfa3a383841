cmake_minimum_required(VERSION 3.22)
project(schedctl VERSION 0.1.0 DESCRIPTION "Integrated scheduling and control" LANGUAGES C CXX)

option(SCHEDCTL_WERROR "Treat compiler warnings as errors" OFF)
option(SCHEDCTL_ASSERTIONS "Check indices and other preconditions in the standard library; slower" OFF)
option(SCHEDCTL_UNITY "Compile each folder as one unit: a faster first build, slower rebuilds" ON)
option(SCHEDCTL_TESTS "Define the test program" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# GCC 12 raises -Wrestrict and -Wmaybe-uninitialized falsely inside std::string and Eigen.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -Wno-sign-compare
  "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-maybe-uninitialized>"
  $<$<BOOL:${SCHEDCTL_WERROR}>:-Werror>)

add_compile_definitions($<$<BOOL:${SCHEDCTL_ASSERTIONS}>:_GLIBCXX_ASSERTIONS>)

find_program(ccache ccache)
if(ccache AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${ccache})
endif()

include(cmake/dependencies.cmake)
include(cmake/examples.cmake)
include(cmake/unity.cmake)
include(cmake/core.cmake)

add_executable(schedctl src/cli/main.cpp)
target_link_libraries(schedctl PRIVATE schedctl_core)

include(cmake/packaging.cmake)

if(SCHEDCTL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

add_subdirectory(scripts/benchmarks benchmarks)
