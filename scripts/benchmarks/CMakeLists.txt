# Each C++ file here is a program of its own, built only when asked for: benchmark_<file name>.
file(GLOB benchmark_sources CONFIGURE_DEPENDS *.cpp)
add_custom_target(benchmarks)
foreach(source IN LISTS benchmark_sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(benchmark_${name} EXCLUDE_FROM_ALL "${source}")
  target_link_libraries(benchmark_${name} PRIVATE schedctl_core)
  add_dependencies(benchmarks benchmark_${name})
endforeach()
