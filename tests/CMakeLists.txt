find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp support/*.cpp)
add_executable(schedctl_tests EXCLUDE_FROM_ALL ${test_sources})
target_include_directories(schedctl_tests PRIVATE .)
target_compile_options(schedctl_tests PRIVATE -O0)
target_compile_definitions(schedctl_tests PRIVATE
  SCHEDCTL_SOURCE_DIR="${PROJECT_SOURCE_DIR}" SCHEDCTL_PROGRAM="$<TARGET_FILE:schedctl>")
target_link_libraries(schedctl_tests PRIVATE schedctl_core GTest::gmock GTest::gtest_main)
add_dependencies(schedctl_tests schedctl)
target_precompile_headers(schedctl_tests PRIVATE ${PROJECT_SOURCE_DIR}/cmake/precompiled.hpp <gmock/gmock.h>)
unite_by_folder(schedctl_tests)

set(SCHEDCTL_TEST_TIMEOUT 600 CACHE STRING "The most seconds for one test")
gtest_discover_tests(schedctl_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT ${SCHEDCTL_TEST_TIMEOUT})
add_test(NAME Replay.AgreesWithHandCalculations
  COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/replay/replay_test.py)

# Each range of seeds is a test of its own, so that they share the cores.
function(add_mixes name first end)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/mixes/mixes.py ${first} ${end}
    --work ${CMAKE_CURRENT_BINARY_DIR}/mixes)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT SCHEDCTL=$<TARGET_FILE:schedctl> TIMEOUT ${SCHEDCTL_TEST_TIMEOUT})
endfunction()
add_mixes(Mixes.FindNothingOnAFewSeeds 1 4)
add_mixes(Mixes.NoTraceIsStoredWhereNothingIsMade 8002 8003)
add_mixes(Mixes.LinearMpccKeepsARunningPlanThatLeavesNoInterior 10157 10158)
add_mixes(SlowMixes.FindNothingOnMoreSeeds 4 16)
