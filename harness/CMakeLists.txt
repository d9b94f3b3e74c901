canvet_library(base PkgConfig::GLib)
canvet_library(can canvet_base PkgConfig::Pcap)
canvet_library(eds canvet_base PkgConfig::Xml m)

# The device.
canvet_library(stack)
target_compile_options(canvet_stack PRIVATE -ffreestanding)
canvet_library(models canvet_stack canvet_eds canvet_can)

# The tester.
canvet_library(bus canvet_can PkgConfig::SocketCan ${CMAKE_DL_LIBS})
canvet_library(monitor canvet_can canvet_eds)
canvet_library(client canvet_bus canvet_eds m)
canvet_library(report canvet_monitor PkgConfig::Jansson m)
include(${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
canvet_embed(canvet_report html_template reports/templates/report.html)
canvet_embed(canvet_report html_style reports/templates/report.css)
canvet_library(runner canvet_client canvet_report PkgConfig::Lua)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.c)
file(GLOB commands CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/cli/commands cli/commands/*.c)
list(TRANSFORM commands REPLACE "(.*)\\.c" "COMMAND(\\1)")
list(JOIN commands "\n" commands)
file(CONFIGURE OUTPUT generated/commands.inc CONTENT "${commands}\n")

add_executable(canvet ${cli_sources})
canvet_strict(canvet)
target_include_directories(canvet PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(RELATIVE_PATH data_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/canvet)
target_compile_definitions(canvet PRIVATE CANVET_DATA_FROM_BIN="${data_from_bin}")
target_link_libraries(canvet PRIVATE canvet_campaign canvet_models)
set_target_properties(canvet PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The built program finds its suites beside itself, so the binary holds no source path.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/suites ${PROJECT_BINARY_DIR}/suites SYMBOLIC)
