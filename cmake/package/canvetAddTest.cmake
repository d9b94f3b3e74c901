# canvet_add_test(NAME <name> (FIRMWARE <library target> | PROCESS <executable target> | BUS <bus>)
#                 [EDS <file>] [DEVICE <name or file>] [WAIVERS <file>] [SUITE <folder>]
#                 [SHARDS <count>] [ARGS <option>...])
#
# Adds a CTest test that runs the suites; with SHARDS, one per shard, named <name>.<index>.
# Paths are relative to the calling folder. Reports go to canvet-reports/<test> in its build folder.
function(canvet_add_test)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "NAME;FIRMWARE;PROCESS;BUS;EDS;DEVICE;WAIVERS;SUITE;SHARDS"
                        "ARGS")
  set(buses "")
  if(arg_FIRMWARE)
    list(APPEND buses "lib:$<TARGET_FILE:${arg_FIRMWARE}>")
  endif()
  if(arg_PROCESS)
    list(APPEND buses "exec:'$<TARGET_FILE:${arg_PROCESS}>'")
  endif()
  if(arg_BUS)
    string(REPLACE ";" "$<SEMICOLON>" bus "${arg_BUS}")
    list(APPEND buses "${bus}")
  endif()
  list(LENGTH buses bus_count)
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "canvet_add_test: unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
  elseif(NOT arg_NAME OR NOT bus_count EQUAL 1)
    message(FATAL_ERROR "canvet_add_test needs NAME, and one of FIRMWARE, PROCESS and BUS")
  endif()

  set(options --bus "${buses}")
  foreach(option EDS DEVICE WAIVERS SUITE)
    if(arg_${option})
      string(TOLOWER ${option} name)
      list(APPEND options --${name} "${arg_${option}}")
    endif()
  endforeach()

  if(NOT arg_SHARDS)
    set(arg_SHARDS 1)
  endif()
  foreach(index RANGE 1 ${arg_SHARDS})
    set(test ${arg_NAME})
    set(shard "")
    if(arg_SHARDS GREATER 1)
      set(test ${arg_NAME}.${index})
      set(shard --shard ${index}/${arg_SHARDS})
    endif()
    add_test(NAME ${test}
             COMMAND canvet::canvet run ${options} ${shard}
                     --out "${CMAKE_CURRENT_BINARY_DIR}/canvet-reports/${test}" ${arg_ARGS}
             WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    set_tests_properties(${test} PROPERTIES LABELS canvet)
  endforeach()
endfunction()
