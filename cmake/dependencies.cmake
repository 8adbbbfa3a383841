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
find_library(sundials_core sundials_core) # A library of its own from SUNDIALS 7 on.

add_library(schedctl_dependencies INTERFACE)
target_include_directories(schedctl_dependencies SYSTEM INTERFACE ${cereal_include})
target_link_libraries(schedctl_dependencies INTERFACE
  PkgConfig::ipopt PkgConfig::cbc PkgConfig::yaml_cpp CLI11::CLI11 Eigen3::Eigen date::date-tz fmt::fmt
  nlohmann_json::nlohmann_json ${sundials_cvodes} $<$<BOOL:${sundials_core}>:${sundials_core}>)
