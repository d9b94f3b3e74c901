# canvet_add_fuzzer(NAME <name> FIRMWARE <library target> EDS <file>
#                   [SOURCES <file>...] [SANITIZERS <list>] [TRACE_COMPARISONS])
#
# Compiles the firmware's sources again, with its include folders, definitions and libraries, for each
# engine. SOURCES adds those of a library that it links, so that they are instrumented too. Makes:
#   <name>-libfuzzer      a libFuzzer program
#   <name>-afl            a program for afl-fuzz, if AFL++ is installed
#   <name>-afl.sh         afl-fuzz with the mutator set up; its arguments go to afl-fuzz
# Needs clang.

find_file(CANVET_AFL_DRIVER libAFLDriver.a PATH_SUFFIXES lib/afl PATHS /usr /usr/local)

# Tracing comparisons finds magic numbers, at a third of the speed.
function(_canvet_engine_flags engine traces_comparisons compile_flags link_flags)
  if(engine STREQUAL afl)
    get_filename_component(afl "${CANVET_AFL_DRIVER}" DIRECTORY)
    set(${compile_flags} -fsanitize-coverage=trace-pc-guard -DCANVET_FOR_AFL PARENT_SCOPE)
    set(${link_flags} "${CANVET_AFL_DRIVER}" "${afl}/afl-compiler-rt.o" ${CMAKE_DL_LIBS} PARENT_SCOPE)
  else()
    set(flags -fsanitize-coverage=inline-8bit-counters,pc-table)
    if(traces_comparisons)
      # Not fuzzer-no-link: it also counts stack depth, which differs from run to run.
      string(APPEND flags ,trace-cmp)
    endif()
    set(${compile_flags} ${flags} PARENT_SCOPE)
    set(${link_flags} -fsanitize=fuzzer PARENT_SCOPE)
  endif()
endfunction()

function(_canvet_firmware_sources firmware extra result)
  get_target_property(folder ${firmware} SOURCE_DIR)
  get_target_property(own ${firmware} SOURCES)
  set(sources ${extra})
  foreach(source ${own})
    if(NOT source MATCHES "^\\$<")
      get_filename_component(source "${source}" ABSOLUTE BASE_DIR "${folder}")
    endif()
    list(APPEND sources "${source}")
  endforeach()
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

function(canvet_add_fuzzer)
  cmake_parse_arguments(PARSE_ARGV 0 arg TRACE_COMPARISONS "NAME;FIRMWARE;EDS;SANITIZERS" "SOURCES")
  if(arg_UNPARSED_ARGUMENTS OR NOT arg_NAME OR NOT arg_EDS OR NOT TARGET "${arg_FIRMWARE}")
    message(FATAL_ERROR "canvet_add_fuzzer needs NAME, EDS, and a target as FIRMWARE")
  elseif(NOT CMAKE_C_COMPILER_ID MATCHES Clang)
    message(WARNING "canvet_add_fuzzer: ${arg_NAME} needs clang; configure with -DCMAKE_C_COMPILER=clang")
    return()
  endif()
  if(NOT arg_SANITIZERS)
    set(arg_SANITIZERS address,undefined)
  endif()
  set(sanitize -g -fsanitize=${arg_SANITIZERS} -fno-sanitize-recover=all)
  get_target_property(runtime canvet::fuzz CANVET_ENGINE_SOURCES)
  _canvet_firmware_sources(${arg_FIRMWARE} "${arg_SOURCES}" sources)
  get_target_property(libraries ${arg_FIRMWARE} LINK_LIBRARIES)
  get_filename_component(eds "${arg_EDS}" ABSOLUTE)
  configure_file("${eds}" ${arg_NAME}.eds COPYONLY)

  set(engines libfuzzer)
  if(CANVET_AFL_DRIVER)
    list(APPEND engines afl)
    file(GENERATE OUTPUT ${arg_NAME}-afl.sh  CONTENT
"#!/bin/sh
export AFL_CUSTOM_MUTATOR_LIBRARY='$<TARGET_FILE:canvet::fuzz>' AFL_CUSTOM_MUTATOR_ONLY=1
export AFL_DISABLE_TRIM=1 CANVET_FUZZ_EDS='${CMAKE_CURRENT_BINARY_DIR}/${arg_NAME}.eds'
exec afl-fuzz \"$@\" -- '$<TARGET_FILE:${arg_NAME}-afl>'
" FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  endif()
  foreach(engine ${engines})
    set(program ${arg_NAME}-${engine})
    _canvet_engine_flags(${engine} ${arg_TRACE_COMPARISONS} compile_flags link_flags)
    # A library of its own, so that its globals can be reset for a power cycle.
    add_library(${program}-firmware SHARED ${sources} ${runtime}/firmware_globals.c)
    target_include_directories(${program}-firmware PRIVATE
                               $<TARGET_PROPERTY:${arg_FIRMWARE},INCLUDE_DIRECTORIES>)
    target_compile_definitions(${program}-firmware PRIVATE
                               $<TARGET_PROPERTY:${arg_FIRMWARE},COMPILE_DEFINITIONS>)
    target_compile_options(${program}-firmware PRIVATE -O2
                           $<TARGET_PROPERTY:${arg_FIRMWARE},COMPILE_OPTIONS> ${sanitize} ${compile_flags})
    target_link_libraries(${program}-firmware PRIVATE canvet::firmware $<$<BOOL:${libraries}>:${libraries}>)
    target_link_options(${program}-firmware PRIVATE LINKER:-Bsymbolic LINKER:-z,now)

    add_executable(${program} ${runtime}/entry.c ${runtime}/firmware_target.c)
    target_compile_definitions(${program} PRIVATE CANVET_EDS_NAME="${arg_NAME}.eds")
    target_compile_options(${program} PRIVATE ${compile_flags})
    target_link_options(${program} PRIVATE ${sanitize})
    target_link_libraries(${program} PRIVATE ${program}-firmware canvet::fuzz canvet::firmware ${link_flags})
    set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  endforeach()
endfunction()
