# The puppet firmware: linked into the tests, and as libraries for the lib: bus.
set(puppet ${CMAKE_CURRENT_LIST_DIR}/fixtures/puppet.c)
target_sources(test_bus PRIVATE ${puppet})
