# The reference device with faults in its timing, for e2e/test_timing.py.
add_library(mistimed MODULE ${CMAKE_CURRENT_LIST_DIR}/fixtures/mistimed.c)
target_link_libraries(mistimed PRIVATE canvet_models)
target_compile_definitions(mistimed PRIVATE
                           REFERENCE_EDS="${PROJECT_SOURCE_DIR}/suites/devices/reference.eds")
set_target_properties(mistimed PROPERTIES PREFIX "")
