find_package(PkgConfig REQUIRED)
pkg_check_modules(ipopt REQUIRED IMPORTED_TARGET ipopt)
pkg_check_modules(cbc REQUIRED IMPORTED_TARGET cbc)
pkg_check_modules(yaml_cpp REQUIRED IMPORTED_TARGET yaml-cpp)
find_package(CLI11 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(date REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(cereal_include cereal/cereal.hpp REQUIRED)
find_library(sundials_cvodes sundials_cvodes REQUIRED)
find_library(sundials_idas sundials_idas REQUIRED)
find_library(klu klu REQUIRED)
find_path(klu_include klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(sundials_core sundials_core) # A library of its own from SUNDIALS 7 on.

find_file(sundials_config sundials/sundials_config.h REQUIRED)
file(READ ${sundials_config} sundials_settings)
string(REGEX MATCH "#define SUNDIALS_VERSION_MAJOR ([0-9]+)" sundials_major "${sundials_settings}")
if(CMAKE_MATCH_1 LESS 6)
  message(FATAL_ERROR "schedctl needs SUNDIALS 6 or later, but ${sundials_config} is of version ${CMAKE_MATCH_1}")
elseif(CMAKE_MATCH_1 GREATER 6 AND sundials_settings MATCHES "\n#define SUNDIALS_MPI_ENABLED 1")
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX) # Its headers then include mpi.h, even for serial use.
  set(sundials_mpi MPI::MPI_CXX)
endif()

add_library(schedctl_dependencies INTERFACE)
target_include_directories(schedctl_dependencies SYSTEM INTERFACE ${cereal_include} ${klu_include})
target_link_libraries(schedctl_dependencies INTERFACE
  PkgConfig::ipopt PkgConfig::cbc PkgConfig::yaml_cpp CLI11::CLI11 Eigen3::Eigen date::date-tz fmt::fmt
  nlohmann_json::nlohmann_json ${sundials_cvodes} ${sundials_idas} ${klu}
  $<$<BOOL:${sundials_core}>:${sundials_core}>
  ${sundials_mpi} ${CMAKE_DL_LIBS})
