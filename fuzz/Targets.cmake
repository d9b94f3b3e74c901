# canvet's own fuzz targets, at <build>/<engine>/<target>. Only the code under test is instrumented
# and sanitized, so that the oracles neither slow the engine down nor lead it astray.
# With gcc the only engine is `replay`, which runs the files that it is given.

include(${PROJECT_SOURCE_DIR}/cmake/package/canvetAddFuzzer.cmake)
set(CANVET_FUZZING_ENGINE "" CACHE STRING "Link flags of an engine that the compiler flags are set up for")

set(device_targets device sdo pdo lss storage image baumer baumer_redundant kuebler epc generic)
set(device_files reference reference reference reference reference reference baumer-eam-mt
                 baumer-eam-redundant kuebler-f58 epc-mt)
list(TRANSFORM device_files PREPEND suites/devices/)
list(APPEND device_files harness/examples/thermometer)
set(tester_targets eds xdd line stream log records client)

function(canvet_fuzz_program engine wing)
  cmake_parse_arguments(PARSE_ARGV 2 arg TRACE_COMPARISONS "" "SOURCES;UNDER_TEST;TARGETS")
  set(program ${wing}-${engine})
  add_executable(${program} ${arg_SOURCES})
  canvet_strict(${program})
  target_link_libraries(${program} PRIVATE canvet_runtime canvet_runner canvet_models)
  if(engine STREQUAL replay)
    target_sources(${program} PRIVATE engine/replay_main.c)
  elseif(CANVET_FUZZING_ENGINE)
    separate_arguments(link_flags UNIX_COMMAND "${CANVET_FUZZING_ENGINE}")
    target_sources(${program} PRIVATE engine/entry.c)
    target_link_libraries(${program} PRIVATE ${link_flags})
    set_target_properties(${program} PROPERTIES LINKER_LANGUAGE CXX)
  else()
    list(TRANSFORM arg_UNDER_TEST PREPEND ${PROJECT_SOURCE_DIR}/harness/)
    file(GLOB_RECURSE under_test CONFIGURE_DEPENDS ${arg_UNDER_TEST})
    _canvet_engine_flags(${engine} ${arg_TRACE_COMPARISONS} compile_flags link_flags)
    set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_sources(${program} PRIVATE engine/entry.c ${under_test})
    target_compile_options(${program} PRIVATE ${compile_flags} ${sanitize})
    target_link_libraries(${program} PRIVATE ${link_flags} ${sanitize})
  endif()
  set(folder ${PROJECT_BINARY_DIR}/${engine})
  file(MAKE_DIRECTORY ${folder})
  foreach(target ${arg_TARGETS})
    add_custom_command(TARGET ${program} POST_BUILD
      COMMAND ${CMAKE_COMMAND} -E rm -f ${folder}/${target}
      COMMAND ${CMAKE_COMMAND} -E create_hardlink $<TARGET_FILE:${program}> ${folder}/${target})
  endforeach()
endfunction()

if(CANVET_FUZZING_ENGINE)
  # The engines are written in C++.
  enable_language(CXX)
  set(engines given)
elseif(NOT CMAKE_C_COMPILER_ID MATCHES Clang)
  set(engines replay)
elseif(CANVET_AFL_DRIVER)
  set(engines libfuzzer afl)
else()
  set(engines libfuzzer)
endif()
add_custom_target(fuzzers DEPENDS canvet-fuzz)
foreach(engine ${engines})
  canvet_fuzz_program(${engine} device SOURCES targets/device.c targets/resealing.c
                      UNDER_TEST stack/*.c models/*.c TARGETS ${device_targets})
  canvet_fuzz_program(${engine} tester SOURCES targets/tester.c targets/hostile_device.c
                                                 targets/hostile_stream.c
                      UNDER_TEST base/*.c can/*.c eds/*.c monitor/*.c client/*.c report/*.c
                                 bus/live/clock.c bus/live/stream.c bus/virtual/memory.c
                                 runner/baseline.c runner/journal.c
                      TRACE_COMPARISONS TARGETS ${tester_targets})
  foreach(target file IN ZIP_LISTS device_targets device_files)
    configure_file(${PROJECT_SOURCE_DIR}/${file}.eds
                   ${PROJECT_BINARY_DIR}/${engine}/${target}.eds COPYONLY)
  endforeach()
  add_dependencies(fuzzers device-${engine} tester-${engine})
endforeach()
