#include "support.h"

Test(open, a_mistyped_bus_is_bad_input) {
  const char *const refused[][2] = {{"slcna:/dev/x", "Did you mean slcan?"},
                                    {"/dev/ttyACM0", "Did you mean slcan:/dev/ttyACM0?"},
                                    {"firmware.so", "Did you mean lib:firmware.so?"},
                                    {"cna0", "is not a bus"},
                                    {"", "is not a bus"},
                                    {"stdio", "canvet sim only"},
                                    {"exec:", "needs more"},
                                    {"lib", "needs more"},
                                    {"slcan:/dev/null", "not a serial port"},
                                    {"slcan:/dev/null@12", "not a serial speed"},
                                    {"socketcand:127.0.0.1", "not an address"},
                                    {"socketcand:127.0.0.1:70000/can0", "not an address"},
                                    {"socketcand:127.0.0.1/can0 > < send", "not an address"}};
  for (size_t i = 0; i < G_N_ELEMENTS(refused); i++)
    expect_refusal((bus_options){.spec = refused[i][0]}, STATUS_BAD_INPUT, refused[i][1]);
  expect_refusal((bus_options){.spec = "exec:cat", .serving = true}, STATUS_BAD_INPUT,
                 "to serve a device on");
}

Test(open, missing_hardware_leaves_the_run_incomplete) {
  expect_refusal((bus_options){.spec = "canvetabsent0"}, STATUS_INCOMPLETE, "canvetabsent0");
  expect_refusal((bus_options){.spec = "slcan:" BUILD_DIR "/absent"}, STATUS_INCOMPLETE,
                 "Plug the adapter in");
}
