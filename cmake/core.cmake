# The library behind the program and the tests. Optimising takes most of a build's time, so each folder is
# optimised only as far as a solve's time depends on it.
set(inner_loops "base|expr|solvers|search/(sequencing|forward)")
set(run_once "case/linear|cli|output|study|methods/(discrete_nlp|linear_mpcc|slot_minlp)")
set(SCHEDCTL_MODELS_LEVEL -O1 CACHE STRING "How far the remaining folders are optimised")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/src/cli/main\\.cpp$")

add_library(schedctl_settings INTERFACE)
target_include_directories(schedctl_settings INTERFACE src)
target_compile_definitions(schedctl_settings INTERFACE SCHEDCTL_VERSION="${PROJECT_VERSION}")
target_link_libraries(schedctl_settings INTERFACE schedctl_dependencies)

add_library(schedctl_core INTERFACE)
target_link_libraries(schedctl_core INTERFACE schedctl_settings)

# Moves the matching sources into a target.
function(add_core_part name pattern level)
  set(own ${sources})
  list(FILTER own INCLUDE REGEX "${pattern}")
  list(REMOVE_ITEM sources ${own})
  set(sources ${sources} PARENT_SCOPE)
  add_library(${name} OBJECT ${own})
  target_link_libraries(${name} PRIVATE schedctl_settings)
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:${level}>)
  target_precompile_headers(${name} PRIVATE cmake/precompiled.hpp)
  unite_by_folder(${name})
endfunction()

add_core_part(schedctl_inner_loops "/src/(${inner_loops})/" -O2)
# Without these two the compiler leaves sqrt, exp and comparisons out of vector instructions.
target_compile_options(schedctl_inner_loops PRIVATE -fno-math-errno -fno-trapping-math)
# case/data is not among these, since a log has millions of cells.
add_core_part(schedctl_commands "/src/(${run_once})/|/src/case/[^/]+$" -O0)
add_core_part(schedctl_models "." ${SCHEDCTL_MODELS_LEVEL})
embed_examples(schedctl_commands)

# The linker keeps the first copy of an inline function that it meets, so the most optimised objects go first.
# CMake counts a precompiled header among the objects, but it cannot be linked.
foreach(part schedctl_inner_loops schedctl_models schedctl_commands)
  target_link_libraries(schedctl_core INTERFACE "$<FILTER:$<TARGET_OBJECTS:${part}>,EXCLUDE,[.][gp]ch$>")
  add_dependencies(schedctl_core ${part})
endforeach()
