# One Criterion program per folder, named after the library it tests.
pkg_check_modules(Criterion REQUIRED IMPORTED_TARGET criterion)

foreach(folder base can eds stack models bus monitor client report runner)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${folder} ${sources})
  target_compile_definitions(test_${folder} PRIVATE _GNU_SOURCE
                             SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}")
  target_compile_options(test_${folder} PRIVATE -Wall -Wextra $<$<BOOL:${CANVET_WERROR}>:-Werror>)
  # Tests of the tester drive a simulated device.
  target_link_libraries(test_${folder} PRIVATE canvet_${folder} canvet_models PkgConfig::Criterion)
  add_test(NAME ${folder} COMMAND test_${folder} --timeout 120)
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT G_SLICE=always-malloc)
endforeach()

# A folder adds fixtures that need building in its own fixtures.cmake.
file(GLOB fixtures CONFIGURE_DEPENDS */fixtures.cmake)
foreach(fixture ${fixtures})
  include(${fixture})
endforeach()

# ci/mutate and ci/bench build these themselves; they are listed so that clang-tidy knows their flags.
add_library(tool_flags OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/ci/mutation/model_library.c
            ${PROJECT_SOURCE_DIR}/ci/benchmarks/ping_pong.c)
target_link_libraries(tool_flags PRIVATE canvet_models)
