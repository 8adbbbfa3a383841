# libFuzzer targets for the readers, built by scripts/fuzz from just the sources that they need.
cmake_minimum_required(VERSION 3.22)
project(schedctl_fuzz LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(PkgConfig REQUIRED)
pkg_check_modules(yaml_cpp REQUIRED IMPORTED_TARGET yaml-cpp)
find_package(date REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all
  -fsanitize=fuzzer-no-link,address,undefined,float-cast-overflow)
add_link_options(-fsanitize=fuzzer,address,undefined)

get_filename_component(src ../../src ABSOLUTE)
file(GLOB_RECURSE reader_sources CONFIGURE_DEPENDS ${src}/case/*.cpp ${src}/expr/*.cpp ${src}/problem/*.cpp)
add_library(readers STATIC ${reader_sources} ${src}/base/errors.cpp)
set(SCHEDCTL_UNITY ON)
include(../../cmake/unity.cmake)
unite_by_folder(readers)
target_include_directories(readers PUBLIC ${src})
target_link_libraries(readers PUBLIC PkgConfig::yaml_cpp date::date-tz Eigen3::Eigen fmt::fmt)

foreach(reader case expression csv)
  add_executable(fuzz_${reader} ${reader}_fuzzer.cpp)
  target_link_libraries(fuzz_${reader} PRIVATE readers)
endforeach()
