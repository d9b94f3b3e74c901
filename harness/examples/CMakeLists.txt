# One firmware, built three ways.

add_library(thermometer MODULE thermometer.c)
canvet_strict(thermometer)
target_link_libraries(thermometer PRIVATE canvet_stack)
set_target_properties(thermometer PROPERTIES PREFIX "")

add_executable(thermometer-process thermometer.c serial_board.c platform_process.c)
canvet_strict(thermometer-process)
target_link_libraries(thermometer-process PRIVATE canvet_stack canvet_can)

# Never built for the host, but listed so that clang-tidy knows its flags.
add_library(thermometer-mps2-flags OBJECT EXCLUDE_FROM_ALL platform_mps2.c)
target_compile_options(thermometer-mps2-flags PRIVATE --target=thumbv7m-none-eabi -ffreestanding
                       -fno-sanitize=all)

find_program(ARM_GCC arm-none-eabi-gcc)
if(ARM_GCC AND CANVET_TESTS AND CMAKE_BUILD_TYPE STREQUAL Release)
  set(harness ${PROJECT_SOURCE_DIR}/harness)
  file(GLOB_RECURSE stack_sources CONFIGURE_DEPENDS ${harness}/stack/*.c)
  set(sources thermometer.c serial_board.c platform_mps2.c ${harness}/can/slcan.c
              ${harness}/can/wire.c ${stack_sources})
  add_custom_command(
    OUTPUT thermometer.elf
    COMMAND ${ARM_GCC} -mcpu=cortex-m3 -mthumb -std=c11 -Os -ffreestanding -nostdlib
            -ffunction-sections -Wl,--gc-sections,--no-warn-rwx-segments -Wall -Wextra -Wconversion
            -Werror -I${harness} -I${harness}/include -T mps2.ld ${sources} -lgcc
            -o ${CMAKE_CURRENT_BINARY_DIR}/thermometer.elf
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS ${sources} mps2.ld canvet_stack)
  add_custom_target(thermometer-mps2 ALL DEPENDS thermometer.elf)
endif()
