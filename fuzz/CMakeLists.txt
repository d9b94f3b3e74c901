file(GLOB sources CONFIGURE_DEPENDS scenario/*.c oracles/*.c)
add_library(canvet_oracles STATIC ${sources})
canvet_strict(canvet_oracles)
target_include_directories(canvet_oracles PUBLIC .)
target_link_libraries(canvet_oracles PUBLIC canvet_client canvet_monitor)

file(GLOB sources CONFIGURE_DEPENDS campaign/*.c)
add_library(canvet_campaign STATIC ${sources})
canvet_strict(canvet_campaign)
target_link_libraries(canvet_campaign PUBLIC canvet_oracles canvet_runner)

# The runtime: inside canvet's own targets, and as a shared library for users' targets and afl-fuzz.
add_library(canvet_runtime OBJECT engine/runtime.c engine/fresh_firmware.c engine/afl_mutator.c)
canvet_strict(canvet_runtime)
target_link_libraries(canvet_runtime PUBLIC canvet_oracles)
add_library(canvet-fuzz SHARED $<TARGET_OBJECTS:canvet_runtime>)
target_link_libraries(canvet-fuzz PRIVATE canvet_oracles)
target_link_options(canvet-fuzz PRIVATE
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/engine/exports.map)

# Not built here, but listed so that clang-tidy knows their flags.
add_library(canvet_target_flags OBJECT EXCLUDE_FROM_ALL engine/entry.c engine/firmware_target.c
            engine/firmware_globals.c engine/replay_main.c targets/device.c targets/tester.c
            targets/hostile_device.c targets/hostile_stream.c targets/resealing.c)
canvet_strict(canvet_target_flags)
target_compile_definitions(canvet_target_flags PRIVATE CANVET_EDS_NAME="")
target_link_libraries(canvet_target_flags PRIVATE canvet_campaign)

if(CANVET_FUZZ)
  include(Targets.cmake)
endif()
