# The Debian libraries canvet uses, and how a folder of harness/ becomes a library.

find_package(PkgConfig REQUIRED)
pkg_check_modules(GLib REQUIRED IMPORTED_TARGET glib-2.0>=2.74)
pkg_check_modules(Jansson REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(Lua REQUIRED IMPORTED_TARGET lua5.4)
pkg_check_modules(Pcap REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(SocketCan REQUIRED IMPORTED_TARGET libsocketcan)
pkg_check_modules(Xml REQUIRED IMPORTED_TARGET libxml-2.0)

# Gives a target the project's include paths and its strict warnings.
function(canvet_strict target)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/harness
                                              ${PROJECT_SOURCE_DIR}/harness/include)
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE CANVET_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wshadow -Wformat=2
                         -Wstrict-prototypes -Wmissing-prototypes -Wvla
                         $<$<BOOL:${CANVET_WERROR}>:-Werror>)
endfunction()

# Builds every source under harness/<folder> into canvet_<folder>. The rest are its dependencies.
function(canvet_library folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/harness/${folder}/*.c)
  add_library(canvet_${folder} STATIC ${sources})
  canvet_strict(canvet_${folder})
  target_link_libraries(canvet_${folder} PUBLIC ${ARGN})
endfunction()
